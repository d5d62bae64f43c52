#pragma once

#include "platforms/common/DeviceParticles.h"

namespace dpde {

/** By kernels/Driven.inc. */
class DeviceWallKernel : public DeviceStepKernel<WallKernel> {
public:
    using DeviceStepKernel::DeviceStepKernel;

    void drive(double kickTime, double driftTime) override {
        const OpenMM::ContextSelector selector(device);
        const int numWalls = static_cast<int>(particles.model->driving.walls.size());
        particles.kernel("driveWalls")
            .with(numWalls, services.mixed(kickTime), services.mixed(driftTime), particles.wallParticles,
                  particles.wallVelocities, particles.wallImpulses, services.slotOfParticle(),
                  device.getLongForceBuffer(), device.getPaddedNumAtoms(), device.getPosq(),
                  positionCorrections(device), services.status)
            .launch(numWalls);
    }

    std::vector<Vector> takeImpulses() override {
        const OpenMM::ContextSelector selector(device);
        const std::vector<double> numbers = take(particles.wallImpulses);
        std::vector<Vector> impulses(numbers.size() / 3);
        std::copy(numbers.begin(), numbers.end(), viewOf(impulses).data);
        return impulses;
    }
};

} // namespace dpde
