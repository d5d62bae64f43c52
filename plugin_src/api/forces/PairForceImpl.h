#pragma once

#include "api/Kernels.h"
#include "api/forces/PairForce.h"
#include "openmm/Kernel.h"
#include "openmm/internal/ForceImpl.h"

namespace dpde {

/** A PairForce at work in one Context. */
class PairForceImpl : public OpenMM::ForceImpl {
public:
    explicit PairForceImpl(const PairForce& owner) : owner(owner), frozenParameters(owner.frozenParameters) {
        forceGroup = owner.getForceGroup();
    }

    void initialize(OpenMM::ContextImpl& context) override;
    void update(OpenMM::ContextImpl& context);
    double calcForcesAndEnergy(OpenMM::ContextImpl& context, bool includeForces, bool includeEnergy,
                               int groups) override;
    PairObservables observe(OpenMM::ContextImpl& context);
    bool isIn(int groups) const { return (static_cast<unsigned>(groups) & (1U << forceGroup)) != 0; }
    double getCutoff() const { return model->cutoff; }
    const std::shared_ptr<const PairForceModel>& getModel() const { return model; }
    /** What each particle's velocity carries of this force. The forces must have been evaluated at these positions. */
    std::vector<ParticleTerms> sumFluxTerms(OpenMM::ContextImpl& context);

    // OpenMM's default declares the forces invalid, which would cost a second evaluation in every step.
    void updateContextState(OpenMM::ContextImpl& /*context*/, bool& /*forcesInvalid*/) override {}

    const OpenMM::Force& getOwner() const override { return owner; }
    std::map<std::string, double> getDefaultParameters() override { return frozenParameters; }
    std::vector<std::string> getKernelNames() override { return {CalcPairForceKernel::Name()}; }

private:
    CalcPairForceKernel& getKernel() { return kernel.getAs<CalcPairForceKernel>(); }
    Box prepare(OpenMM::ContextImpl& context);

    const PairForce& owner;
    const std::map<std::string, double> frozenParameters;
    OpenMM::Kernel kernel;
    std::shared_ptr<const PairForceModel> model;
    bool isFirstOfContext = false, hasWarned = false;
};

} // namespace dpde
