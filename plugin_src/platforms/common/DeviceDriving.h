#pragma once

#include "platforms/common/DeviceBeads.h"

namespace dpde {

/** DrivingKernel on a device, which must be current. It compiles nothing until a step needs it. */
class DeviceDriving {
public:
    DeviceDriving(DeviceServices& services, DeviceBeads& beads);

    /** Called after the beads have got a new Model. */
    void updateModel();
    /** Whether the sweep must be that of the driven program. */
    bool drivesSweep() const;
    /** Called between gathering the states and sweeping them. */
    void giveWallsVelocities(OpenMM::ComputeArray& states);
    /** The kernels' TRANSFER_PARAMETERS. */
    auto transferArguments() {
        return std::tuple_cat(std::tie(wallOfParticle, wallImpulses), std::tuple<int>(beads.model->recordFluxes),
                              std::tie(pairFluxes));
    }

    /** The place of each particle among the walls, and their impulses. Only for a Model with walls. */
    auto wallArguments() { return std::tie(wallOfParticle, wallImpulses); }

    void driveWalls(double kickTime, double driftTime);
    void addHeat(const Box& box, double time, double stepSize);
    DrivenSums takeSums();
    Fluxes takePairFluxes();

private:
    void compileSources();
    std::vector<double> take(OpenMM::ComputeArray& sums);

    DeviceServices& services;
    DeviceBeads& beads;
    OpenMM::ComputeContext& device;
    int badPowerFault;
    std::optional<DeviceKernel> wallKernel, velocityKernel, heatKernel;
    /** The expressions in `heatKernel`, and the box in `boxVectors`. */
    std::vector<std::string> expressions;
    std::optional<Box> uploadedBox;
    bool hasHeat = false;
    OpenMM::ComputeArray wallParticles, wallOfParticle, wallVelocities, wallImpulses, pairFluxes;
    OpenMM::ComputeArray masks, boxVectors, heatTotals;
};

} // namespace dpde
