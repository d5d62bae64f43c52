#pragma once

#include "core/model/Mechanism.h"
#include "platforms/common/DeviceParticles.h"

namespace dpde {

/** By kernels/VariableEos.inc. */
class DeviceReactionKernel : public DeviceStepKernel<ReactionKernel> {
public:
    using DeviceStepKernel::DeviceStepKernel;

    void react(double time, double volume) override {
        const OpenMM::ContextSelector selector(device);
        particles.kernel("reactInBeads")
            .with(particles.contentsArguments(), services.mixed(std::log(volume)), services.mixed(time), fault,
                  services.faultArguments())
            .launch(particles.size);
    }

private:
    const int fault =
        services.addFault([this](int bead) { throwKineticsFailed(particles.model->beads.mainParticle[bead]); });
};

} // namespace dpde
