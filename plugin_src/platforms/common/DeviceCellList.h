#pragma once

#include "core/model/Beads.h"
#include "platforms/common/CellGrid.h"
#include "platforms/common/DeviceServices.h"

namespace dpde {

/** Which particles make up each bead, as in Beads. */
struct DeviceMembers {
    DeviceMembers(OpenMM::ComputeContext& device, const Beads& beads);

    /** The kernels' MEMBER_PARAMETERS. */
    auto arguments(DeviceServices& services) {
        return std::tie(firstMember, members, massShares, mainParticles, services.slotOfParticle());
    }

    const int numBeads;
    OpenMM::ComputeArray firstMember, members, massShares, mainParticles;
};

/** Particles or beads sorted into cells, by kernels/Cells.inc. The device must be current. */
class DeviceCellList {
public:
    DeviceCellList(DeviceServices& services, const Boundaries& boundaries, double cutoff, DeviceMembers* members);

    /** Sorts, unless that has been done for these positions and this box. */
    void update(const Space& space);

    /** The kernels' CELL_LIST_PARAMETERS. */
    auto arguments() { return std::tie(grid.array, bucketStarts, cells, offsets); }

    const Boundaries boundaries;
    const double cutoff;
    DeviceMembers* const members;
    const int numItems;

private:
    /** Returns whether the device had another grid. */
    bool setGrid(const CellGrid& now, const Space& space);

    DeviceServices& services;
    OpenMM::ComputeContext& device;
    std::uint64_t sortedVersion = 0;
    DeviceStruct grid;
    /** For each item, each bucket, and each work item or group of the running sum. */
    OpenMM::ComputeArray itemCells, itemOffsets, tickets, bucketSizes, bucketStarts, shareSizes, groupSizes;
    /** For each place. */
    OpenMM::ComputeArray arrivals, cells, offsets;
};

} // namespace dpde
