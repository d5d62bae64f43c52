#pragma once

// The kernels that take one bead at a time, and are the same on the Reference and the CPU platform.

#include "platforms/reference/HostParticles.h"

namespace dpde {

class HostEnergyKernel : public HostKernel<EnergyKernel> {
public:
    using HostKernel::HostKernel;
    EnergySums sum() override;
    void scale(double factor) override;
};

class HostWallKernel : public HostKernel<WallKernel> {
public:
    using HostKernel::HostKernel;
    void drive(double kickTime, double driftTime) override;
    std::vector<Vector> takeImpulses() override;
};

} // namespace dpde
