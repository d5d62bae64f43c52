#include "platforms/common/DeviceCellList.h"

#include <cstring>

using namespace OpenMM;

namespace dpde {

DeviceMembers::DeviceMembers(ComputeContext& device, const Beads& beads) : numBeads(beads.size()) {
    std::vector<double> shares(beads.members.size(), 1);
    for (int bead = 0; bead < numBeads; bead++) {
        const int begin = beads.firstMember[bead], end = beads.firstMember[bead + 1];
        for (int k = begin; k < end && end - begin > 1; k++)
            shares[k] = beads.particleMass[beads.members[k]] * beads.inverseMass[bead];
    }
    assign(device, firstMember, beads.firstMember, "dpdeFirstMember");
    assign(device, members, beads.members, "dpdeMembers");
    assign(device, massShares, shares, Precision::mixed(device), "dpdeMassShares");
    assign(device, mainParticles, beads.mainParticle, "dpdeHolders");
}

DeviceCellList::DeviceCellList(DeviceServices& services, const Boundaries& boundaries, double cutoff,
                               DeviceMembers* members)
    : boundaries(boundaries), cutoff(cutoff), members(members),
      numItems(members != nullptr ? members->numBeads : services.device.getNumAtoms()), services(services),
      device(services.device) {
    const int maxBuckets = CellGrid::maxBuckets(numItems), maxGroups = device.getNumThreadBlocks();
    allocate(device, itemCells, numItems, sizeof(mm_int4), "dpdeItemCells");
    allocate(device, itemOffsets, numItems, 4 * services.real.size(), "dpdeItemOffsets");
    allocate(device, tickets, numItems, sizeof(int), "dpdeTickets");
    assign(device, bucketSizes, std::vector<int>(maxBuckets, 0), "dpdeBucketSizes");
    assign(device, bucketStarts, std::vector<int>(maxBuckets + 1, 0), "dpdeBucketStarts");
    allocate(device, shareSizes, static_cast<std::size_t>(maxGroups) * GroupSize, sizeof(int), "dpdeShareSizes");
    assign(device, groupSizes, std::vector<int>(maxGroups, 0), "dpdeGroupSizes");
    allocate(device, arrivals, numItems, sizeof(mm_int4), "dpdeArrivals");
    allocate(device, cells, numItems, sizeof(mm_int4), "dpdeCells");
    allocate(device, offsets, numItems, 4 * services.real.size(), "dpdeOffsets");
}

bool DeviceCellList::setGrid(const CellGrid& now, const Space& space) {
    return withLayouts(device, [&](auto layouts) {
        typename decltype(layouts)::Grid fields;
        std::memset(&fields, 0, sizeof(fields)); // also the padding, which is compared
        for (int i = 0; i < 3; i++) {
            for (int j = 0; j < 3; j++) {
                fields.axes[i][j] = now.axes[i][j];
                fields.edges[i][j] = now.edges[i][j];
                fields.edgeRests[i][j] = now.edges[i][j] - fields.edges[i][j];
                fields.roughEdges[i][j] = now.edges[i][j];
            }
            fields.counts[i] = now.counts[i];
            fields.strides[i] = now.strides[i];
        }
        fields.cutoffSquared = cutoff * cutoff;
        fields.bucketsPerParity = now.bucketsPerParity;
        fields.numItems = numItems;
        fields.numBuckets = now.numBuckets;
        fields.hasMembers = members != nullptr;
        fields.isHashed = now.isHashed;
        fields.isNarrow = now.isNarrow;
        services.space.describe(space, fields.space);
        return grid.set(device, fields, "dpdeGrid");
    });
}

void DeviceCellList::update(const Space& space) {
    const CellGrid now(space, cutoff, numItems);
    if (!setGrid(now, space) && sortedVersion == services.getPositionsVersion())
        return;
    ComputeArray& slots = services.slotOfParticle();
    const auto ofItems =
        members != nullptr ? members->arguments(services) : std::tie(slots, slots, slots, slots, slots);
    services.kernel("binItems")
        .with(grid.array, ofItems, services.space.positionArguments(), itemCells, itemOffsets, tickets, bucketSizes,
              services.faultArguments())
        .launch(numItems);
    const int numShares = (now.numBuckets + 7) / 8;
    services.kernel("sumShares").with(grid.array, bucketSizes, shareSizes, groupSizes).launch(numShares);
    services.kernel("startBuckets")
        .with(grid.array, bucketSizes, shareSizes, groupSizes, bucketStarts, services.status)
        .launch(numShares);
    services.kernel("listArrivals")
        .with(grid.array, bucketStarts, itemCells, tickets, arrivals, groupSizes, device.getNumThreadBlocks())
        .launch(numItems);
    services.kernel("placeItems")
        .with(grid.array, bucketStarts, arrivals, itemOffsets, cells, offsets)
        .launch(numItems);
    services.log.sorts++;
    sortedVersion = services.getPositionsVersion();
}

} // namespace dpde
