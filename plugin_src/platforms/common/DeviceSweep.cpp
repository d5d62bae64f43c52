#include "platforms/common/DeviceSweep.h"

#include "platforms/common/DeviceBeadEos.h"

using namespace OpenMM;

namespace dpde {

DeviceSweep::DeviceSweep(DeviceServices& services, DeviceBeads& beads, DeviceDriving& driving)
    : services(services), beads(beads), driving(driving), device(services.device),
      gatherBeads(services.kernel("gatherBeads")), plainSweep(services.kernel("plainSweep")),
      generalSweep(services.kernel("generalSweep")), scatterBeads(services.kernel("scatterBeads")) {
    const int stateSize =
        withLayouts(device, [](auto layouts) -> int { return sizeof(typename decltype(layouts)::BeadState); });
    allocate(device, states, beads.size, stateSize, "dpdeBeadStates");
    allocate(device, records, RecordLength, sizeof(int), "dpdeRecords");
    const std::size_t maxWorkItems = static_cast<std::size_t>(device.getNumThreadBlocks()) * SweepGroupSize;
    allocate(device, totals, maxWorkItems * NumCounters, sizeof(std::int64_t), "dpdeTotals");
    totals.upload(std::vector<std::int64_t>(totals.getSize(), 0));
}

void DeviceSweep::enqueue(const Box& box, std::uint32_t seed, std::uint64_t sweepNumber) {
    const Model& model = *beads.model;
    noiseKey = mm_int4(static_cast<int>(seed), static_cast<int>(sweepNumber), static_cast<int>(sweepNumber >> 32), 0);
    list = services.cellList({model.cutoff, model.periodic, model.numDimensions},
                             beads.areParticles ? nullptr : &beads.members);
    list->update(box);
    const auto ofBeads =
        std::tuple_cat(list->arguments(), beads.members.arguments(services), std::tie(device.getVelm()));
    if (model.beadEos.rowsPerBead > 0)
        beads.beadEos->describeBeads();
    gatherBeads.with(ofBeads, beads.numberArguments(), states, services.faultArguments()).launch(beads.size);
    driving.giveWallsVelocities(states);
    runPhases(0);
    scatterBeads.with(ofBeads, beads.fields[InternalEnergyField], states, services.status).launch(beads.size);
}

DeviceKernel& DeviceSweep::chooseKernel() {
    const Model& model = *beads.model;
    const bool isGeneral = model.hasPerpendicular || !model.tables.empty() || !model.beadEos.knotRows.empty();
    if (model.beadEos.rowsPerBead > 0)
        return isGeneral ? beads.beadEos->generalSweep : beads.beadEos->plainSweep;
    if (!driving.drivesSweep())
        return isGeneral ? generalSweep : plainSweep;
    std::optional<DeviceKernel>& driven = drivenSweeps[isGeneral ? 1 : 0];
    return driven ? *driven : driven.emplace(services.drivenKernel(isGeneral ? "generalSweep" : "plainSweep"));
}

void DeviceSweep::runPhases(int recordCapacity) {
    DeviceKernel& sweep = chooseKernel();
    const int numStretches = (beads.size - 1) / StretchLength + 1;
    const int phasesAtOnce = numStretches == 1 ? NumPhases : 1; // one work group needs no launch between phases
    for (int phase = 0; phase < NumPhases; phase += phasesAtOnce) {
        const mm_int4 tasks(phase * numStretches, (phase + phasesAtOnce) * numStretches, numStretches, recordCapacity);
        const auto arguments = std::tuple_cat(std::tie(tasks, noiseKey), list->arguments(), beads.modelArguments(),
                                              std::tie(states, totals, services.status, records));
        (driving.drivesSweep() ? sweep.with(arguments, driving.transferArguments()) : sweep.with(arguments))
            .launch(numStretches * SweepGroupSize, SweepGroupSize);
    }
}

Statistics DeviceSweep::takeStatistics() {
    std::vector<std::int64_t> counts;
    totals.download(counts);
    Statistics sum;
    for (std::size_t i = 0; i < counts.size(); i += NumCounters)
        sum += {{counts[i], counts[i + 1], counts[i + 2]}, {counts[i + 3], counts[i + 4], counts[i + 5]}};
    totals.upload(std::vector<std::int64_t>(counts.size(), 0));
    return sum;
}

std::vector<SweptPair> DeviceSweep::getSweptPairs() {
    static_assert(sizeof(SweptPair) == RecordLength * sizeof(int));
    if (!list)
        return {};
    while (true) {
        std::vector<SweptPair> pairs(records.getSize() / RecordLength);
        const int none = 0;
        records.uploadSubArray(&none, 0, 1);
        runPhases(static_cast<int>(pairs.size()));
        records.download(static_cast<void*>(pairs.data()));
        const std::size_t count = pairs[0].first;
        if (count < pairs.size()) {
            pairs[0] = pairs[count];
            pairs.resize(count);
            std::sort(pairs.begin(), pairs.end(), [](const SweptPair& a, const SweptPair& b) {
                return std::tie(a.phase, a.group, a.round, a.first) < std::tie(b.phase, b.group, b.round, b.first);
            });
            return pairs;
        }
        records.resize((count + 1) * RecordLength);
    }
}

} // namespace dpde
