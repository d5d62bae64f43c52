#pragma once

#include "openmm/kernels/DeformationKernel.h"
#include "platforms/common/DeviceParticles.h"

#include <numeric>

namespace dpde {

/** By kernels/Verlet.inc. */
class DeviceDeformationKernel : public DeviceStepKernel<DeformationKernel> {
public:
    explicit DeviceDeformationKernel(DeviceParticles& particles) : DeviceStepKernel(particles) {
        assign(device, gains, std::vector<double>(device.getNumAtoms(), 0), services.mixed, "dpdeDriftGains");
        // Without padding, OpenMM builds its neighbour list anew whenever a particle has moved at all.
        device.getNonbondedUtilities().setUsePadding(false);
    }

    void advect(const Flow& before, const Flow& after, double stepSize) override {
        const OpenMM::ContextSelector selector(device);
        std::vector<double> now;
        for (const auto& [flow, time] : {std::pair{before, stepSize}, std::pair{after, -stepSize}})
            for (const double rate : flow.pack<double>())
                now.push_back(rate * time);
        if (now != uploaded)
            assign(device, strains, uploaded = now, services.mixed, "dpdeStrains");
        services.kernel("advect")
            .with(device.getNumAtoms(), services.mixed(stepSize), strains, device.getVelm(), device.getPosq(),
                  positionCorrections(device), gains, services.status)
            .launch(device.getNumAtoms());
        services.forgetPositions();
    }

    /** An atom that OpenMM has wrapped stays an image of itself, since the flow has carried both. */
    void setBox(const Box& box) override { device.setPeriodicBoxVectors(box[0], box[1], box[2]); }

    double takeWork() override {
        const OpenMM::ContextSelector selector(device);
        const std::vector<double> numbers = take(gains);
        return std::accumulate(numbers.begin(), numbers.end(), 0.0);
    }

private:
    std::vector<double> uploaded;
    OpenMM::ComputeArray strains, gains;
};

} // namespace dpde
