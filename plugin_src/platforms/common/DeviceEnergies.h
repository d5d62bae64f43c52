#pragma once

#include "platforms/common/DeviceBeads.h"

namespace dpde {

/** The sums of the energies and their projection, as IntegrateDPDEStepKernel has them. The device must be current. */
class DeviceEnergies {
public:
    static constexpr int QueueLength = 256;

    DeviceEnergies(DeviceServices& services, DeviceBeads& beads);

    EnergySums sum();
    void scale(double factor) { launchScale(factor, -1); }
    void queueProjection(double totalEnergy, bool hasForces);
    std::vector<Scaling> takeProjections();

private:
    void launchSum(bool withPotential);
    void launchScale(double factor, int index);

    DeviceServices& services;
    DeviceBeads& beads;
    OpenMM::ComputeContext& device;
    const int numGroups;
    int numQueued = 0;
    DeviceKernel sumEnergies, findFactor, scaleEnergies;
    OpenMM::ComputeArray groupSums, scalings;
};

} // namespace dpde
