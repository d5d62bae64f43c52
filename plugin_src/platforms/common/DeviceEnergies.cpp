#include "platforms/common/DeviceEnergies.h"

#include "platforms/common/DeviceBeadEos.h"

#include <utility>

namespace dpde {

DeviceEnergies::DeviceEnergies(DeviceServices& services, DeviceBeads& beads)
    : services(services), beads(beads), device(services.device),
      numGroups(std::min((device.getNumAtoms() + GroupSize - 1) / GroupSize, device.getNumThreadBlocks())),
      sumEnergies(services.kernel("sumEnergies")), findFactor(services.kernel("findFactor")),
      scaleEnergies(services.kernel("scaleEnergies")) {
    allocate(device, groupSums, std::size_t{4} * numGroups, services.mixed.size(), "dpdeGroupSums");
    assign(device, scalings, std::vector<double>(std::size_t{2} * QueueLength, 0), services.mixed, "dpdeScalings");
}

void DeviceEnergies::launchSum(bool withPotential) {
    const int numPotentialTerms = withPotential ? numGroups * GroupSize : 0; // the work items of the pair loop
    sumEnergies
        .with(numPotentialTerms, device.getEnergyBuffer(), device.getNumAtoms(), beads.size, device.getVelm(),
              beads.fields[InternalEnergyField], beads.classes, beads.modelArguments(), groupSums)
        .launch(device.getNumAtoms());
    if (!beads.model->beadEos.speciesNames.empty())
        beads.beadEos->addFormationEnergies(groupSums);
}

void DeviceEnergies::launchScale(double factor, int index) {
    scaleEnergies
        .with(services.mixed(factor), index, scalings, beads.size, beads.fields[InternalEnergyField], beads.classes,
              beads.modelArguments())
        .launch(beads.size);
}

EnergySums DeviceEnergies::sum() {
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

void DeviceEnergies::queueProjection(double totalEnergy, bool hasForces) {
    launchSum(hasForces);
    findFactor.with(services.mixed(totalEnergy), numGroups, groupSums, scalings, numQueued, services.faultArguments())
        .launch(1);
    launchScale(1, numQueued++);
}

std::vector<Scaling> DeviceEnergies::takeProjections() {
    const std::vector<double> numbers = downloadNumbers(scalings);
    services.log.waits++;
    std::vector<Scaling> result(std::exchange(numQueued, 0));
    for (std::size_t i = 0; i < result.size(); i++)
        result[i] = {numbers[2 * i], numbers[2 * i + 1]};
    return result;
}

} // namespace dpde
