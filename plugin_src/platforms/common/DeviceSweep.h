#pragma once

#include "platforms/common/DeviceDriving.h"

namespace dpde {

/** Gathers the beads by cell, steps their pairs, and writes the result back. The device must be current. */
class DeviceSweep {
public:
    DeviceSweep(DeviceServices& services, DeviceBeads& beads, DeviceDriving& driving);

    void enqueue(const Box& box, std::uint32_t seed, std::uint64_t sweepNumber);

    Statistics takeStatistics();
    /** Walks through the cell list again, with the same kernel. */
    std::vector<SweptPair> getSweptPairs();

private:
    DeviceKernel& chooseKernel();
    void runPhases(int recordCapacity);

    DeviceServices& services;
    DeviceBeads& beads;
    DeviceDriving& driving;
    OpenMM::ComputeContext& device;
    DeviceKernel gatherBeads, plainSweep, generalSweep, scatterBeads;
    /** The plain and the general one of the driven program. */
    std::array<std::optional<DeviceKernel>, 2> drivenSweeps;
    /** Those of the last sweep. */
    std::shared_ptr<DeviceCellList> list;
    OpenMM::mm_int4 noiseKey = {0, 0, 0, 0};
    OpenMM::ComputeArray states, totals, records;
};

} // namespace dpde
