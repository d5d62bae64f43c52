#pragma once

#include "platforms/common/DevicePairLoop.h"
#include "platforms/common/DeviceParticles.h"

namespace dpde {

/** By kernels/VariableEos.inc. */
class DeviceThermalPressureKernel : public DeviceStepKernel<ThermalPressureKernel> {
public:
    using DeviceStepKernel::DeviceStepKernel;

    void forgetPairs() override { services.forgetPositions(); }

    void findDensities(const Space& space, bool adiabatic) override {
        forEachTerm(space, [&](DevicePairLoop& loop, int term) {
            particles.kernel("findBeadDensities")
                .with(loop.arguments(), particles.numberArguments(), term, adiabatic,
                      particles.fields[InternalEnergyField], particles.fields[DensityField],
                      particles.fields[ScaleField], logSlopes, fault, services.faultArguments())
                .launch(particles.size);
        });
    }

    void kick(const Space& space, double time) override {
        forEachTerm(space, [&](DevicePairLoop& loop, int term) {
            setSlopes(loop, term);
            particles.kernel("kickBeads")
                .with(loop.arguments(), loop.slopes, particles.memberArguments(), particles.inverseMasses,
                      services.mixed(time), device.getVelm(), particles.wallOfParticle, particles.wallImpulses,
                      services.status)
                .launch(particles.size);
        });
    }

    std::vector<ParticleTerms> sumTerms(const Space& space, VirialKind kind) override {
        std::vector<ParticleTerms> sums;
        forEachTerm(space, [&](DevicePairLoop& loop, int term) {
            setSlopes(loop, term);
            addTerms(sums, loop.sumTerms(kind));
        });
        return sums;
    }

private:
    /** Calls use(loop, its index) for each density cutoff, with the beads sorted. */
    template <class Use> void forEachTerm(const Space& space, const Use& use) {
        const OpenMM::ContextSelector selector(device);
        if (model != particles.model)
            loadModel();
        for (std::size_t i = 0; i < loops.size(); i++) {
            loops[i]->sort(space);
            use(*loops[i], static_cast<int>(i));
        }
    }

    void loadModel() {
        if (!logSlopes.isInitialized()) {
            const std::vector<double> ones(particles.size, 1);
            particles.setField(DensityField, ones);
            particles.setField(ScaleField, ones);
            assign(device, logSlopes, ones, services.mixed, "dpdeLogSlopes");
        }
        model = particles.model;
        std::vector<std::unique_ptr<DevicePairLoop>> next; // while the old ones keep their cell lists
        for (const auto& term : model->variableEos.densityTerms)
            next.push_back(std::make_unique<DevicePairLoop>(services, *term, particles.getMembersUnlessParticles()));
        loops = std::move(next);
    }

    void setSlopes(DevicePairLoop& loop, int term) {
        particles.kernel("setThermalSlopes")
            .with(particles.numberArguments(), particles.size, term, particles.fields[InternalEnergyField], logSlopes,
                  loop.slopes)
            .launch(particles.size);
    }

    const int fault = services.addFault([this](int bead) {
        throwScaleOutOfRange(model->beads.mainParticle[bead], downloadNumbers(particles.fields[DensityField])[bead]);
    });
    std::shared_ptr<const Model> model;
    std::vector<std::unique_ptr<DevicePairLoop>> loops;
    /** The derivative of ln Theta by the density, for each bead. */
    OpenMM::ComputeArray logSlopes;
};

} // namespace dpde
