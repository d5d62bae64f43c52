#pragma once

#include "api/Kernels.h"
#include "platforms/common/DeviceServices.h"

namespace dpde {

/** Which particles make up each bead, as in Beads. */
struct DeviceMembers {
    DeviceMembers(OpenMM::ComputeContext& device, const Beads& beads);

    /** The kernels' MEMBER_PARAMETERS. */
    auto arguments(DeviceServices& services) {
        return std::tie(firstMember, members, massShares, holders, services.slotOfParticle());
    }

    const int numBeads;
    OpenMM::ComputeArray firstMember, members, massShares, holders;
};

/** Particles or beads sorted into cells, by kernels/Cells.inc. The device must be current. */
class DeviceCellList {
public:
    DeviceCellList(DeviceServices& services, const Reach& reach, DeviceMembers* members);

    bool serves(const Reach& wanted, const DeviceMembers* ofBeads) const {
        return wanted == reach && ofBeads == members;
    }

    /** Sorts, unless that has been done for these positions and this box. */
    void update(const Box& box);

    /** The kernels' CELL_LIST_PARAMETERS. */
    auto arguments() { return std::tie(grid.array, bucketStarts, cells, offsets); }

private:
    /** Returns whether the device had another grid. */
    bool setGrid(const CellGrid& now, const Box& box);

    DeviceServices& services;
    OpenMM::ComputeContext& device;
    const Reach reach;
    DeviceMembers* const members;
    const int numItems;
    std::uint64_t sortedVersion = 0;
    DeviceKernel binItems, sumShares, startBuckets, listArrivals, placeItems;
    DeviceStruct grid;
    /** For each item, each bucket, and each work item or group of the running sum. */
    OpenMM::ComputeArray itemCells, itemOffsets, tickets, bucketSizes, bucketStarts, shareSizes, groupSizes;
    /** For each place. */
    OpenMM::ComputeArray arrivals, cells, offsets;
};

} // namespace dpde
