#pragma once

#include "platforms/common/DeviceParticles.h"

#include <utility>

namespace dpde {

/** By kernels/Energies.inc. */
class DeviceEnergyKernel : public DeviceStepKernel<EnergyKernel> {
public:
    explicit DeviceEnergyKernel(DeviceParticles& particles)
        : DeviceStepKernel(particles),
          numGroups(std::min((device.getNumAtoms() + GroupSize - 1) / GroupSize, device.getNumThreadBlocks())) {
        allocate(device, groupSums, std::size_t{4} * numGroups, services.mixed.size(), "dpdeGroupSums");
        assign(device, scalings, std::vector<double>(2 * QueueLength, 0), services.mixed, "dpdeScalings");
    }

    EnergySums sum() override {
        const OpenMM::ContextSelector selector(device);
        launchSum(false);
        const std::vector<double> parts = downloadNumbers(groupSums);
        services.log.waits++;
        EnergySums sums;
        for (std::size_t i = 0; i < parts.size(); i += 4) {
            sums.kinetic += parts[i];
            sums.internal += parts[i + 1];
            sums.reservoirs += parts[i + 2];
            sums.formation += parts[i + 3];
        }
        return sums;
    }

    void scale(double factor) override {
        const OpenMM::ContextSelector selector(device);
        launchScale(factor, -1);
    }

    void queueProjection(double totalEnergy, bool hasForces) override {
        const OpenMM::ContextSelector selector(device);
        launchSum(hasForces);
        services.kernel("findFactor")
            .with(services.mixed(totalEnergy), numGroups, groupSums, scalings, numQueued, services.faultArguments())
            .launch(1);
        launchScale(1, numQueued++);
    }

    std::vector<Scaling> takeProjections() override {
        const OpenMM::ContextSelector selector(device);
        const std::vector<double> numbers = downloadNumbers(scalings);
        services.log.waits++;
        std::vector<Scaling> result(std::exchange(numQueued, 0));
        for (std::size_t i = 0; i < result.size(); i++)
            result[i] = {numbers[2 * i], numbers[2 * i + 1]};
        return result;
    }

private:
    void launchSum(bool withPotential) {
        const int numPotentialTerms = withPotential ? numGroups * GroupSize : 0; // the work items of the pair loop
        services.kernel("sumEnergies")
            .with(numPotentialTerms, device.getEnergyBuffer(), particles.hasField(DebtField) ? particles.size : 0,
                  particles.fields[DebtField], device.getNumAtoms(), particles.size, device.getVelm(),
                  particles.fields[InternalEnergyField], particles.classes, particles.modelArguments(), groupSums)
            .launch(device.getNumAtoms());
        if (!particles.model->variableEos.speciesNames.empty())
            particles.kernel("addFormationEnergies")
                .with(particles.contentsArguments(), groupSums)
                .launch(device.getNumAtoms());
    }

    void launchScale(double factor, int index) {
        services.kernel("scaleEnergies")
            .with(services.mixed(factor), index, scalings, particles.size, particles.fields[InternalEnergyField],
                  particles.classes, particles.modelArguments())
            .launch(particles.size);
    }

    const int numGroups;
    int numQueued = 0;
    OpenMM::ComputeArray groupSums, scalings;
};

} // namespace dpde
