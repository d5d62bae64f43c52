#pragma once

#include "openmm/kernels/ContextAccess.h"
#include "openmm/kernels/Kernels.h"

namespace dpde {

/** The particles of one DPDEIntegrator in a Context, and the way to the kernels that work on them. */
class RunParticles : public ParticleData {
public:
    /** `kernel` outlives it. */
    RunParticles(OpenMM::ContextImpl& context, ParticleKernel& kernel)
        : ParticleData(beadsOf(context.getSystem()), kernel), context(context), kernel(kernel),
          traits(kernel.initialize(getBeads())), energyKernel(kernel.create<EnergyKernel>()) {}

    OpenMM::ContextImpl& getContext() const { return context; }
    Space getSpace() const { return {boxOf(context), getModel()->boundaries, flow}; }
    void setFlow(const Flow& newFlow) { flow = newFlow; }

    const PlatformTraits& getTraits() const { return traits; }
    template <class Kernel> std::unique_ptr<Kernel> createKernel() { return kernel.create<Kernel>(); }
    ParticleKernel& getKernel() const { return kernel; }
    EnergyKernel& getEnergyKernel() const { return *energyKernel; }
    EnergySums sumEnergies() const { return energyKernel->sum(); }
    /** Waits for the platform, and throws the errors that it has met. */
    void synchronize() const { kernel.synchronize(); }

private:
    OpenMM::ContextImpl& context;
    ParticleKernel& kernel;
    const PlatformTraits traits;
    const std::unique_ptr<EnergyKernel> energyKernel;
    Flow flow;
};

} // namespace dpde
