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
    assign(device, holders, beads.holder, "dpdeHolders");
}

DeviceCellList::DeviceCellList(DeviceServices& services, const Reach& reach, DeviceMembers* members)
    : services(services), device(services.device), reach(reach), members(members),
      numItems(members != nullptr ? members->numBeads : device.getNumAtoms()), binItems(services.kernel("binItems")),
      sumShares(services.kernel("sumShares")), startBuckets(services.kernel("startBuckets")),
      listArrivals(services.kernel("listArrivals")), placeItems(services.kernel("placeItems")) {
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

bool DeviceCellList::setGrid(const CellGrid& now, const Box& box) {
    Box wrappingBox;
    device.getPeriodicBoxVectors(wrappingBox[0], wrappingBox[1], wrappingBox[2]);
    // OpenMM's wrapping matters only along a period that the list lacks.
    const bool tiltedOutOfPlane = reach.numDimensions == 2 && (box[2][0] != 0 || box[2][1] != 0);
    const bool unwraps = services.mayBeWrapped() && (!reach.periodic || tiltedOutOfPlane || box != wrappingBox);
    if (unwraps)
        services.updateImages();
    return withLayouts(device, [&](auto layouts) {
        typename decltype(layouts)::Grid fields;
        std::memset(&fields, 0, sizeof(fields)); // also the padding, which is compared
        for (int i = 0; i < 3; i++) {
            for (int j = 0; j < 3; j++) {
                fields.axes[i][j] = now.axes[i][j];
                fields.edges[i][j] = now.edges[i][j];
                fields.edgeRests[i][j] = now.edges[i][j] - fields.edges[i][j];
                fields.box[i][j] = wrappingBox[i][j];
                fields.roughEdges[i][j] = now.edges[i][j];
            }
            fields.counts[i] = now.counts[i];
            fields.strides[i] = now.strides[i];
        }
        fields.cutoffSquared = reach.cutoff * reach.cutoff;
        fields.bucketsPerParity = now.bucketsPerParity;
        fields.numItems = numItems;
        fields.numBuckets = now.numBuckets;
        fields.numDimensions = reach.numDimensions;
        fields.hasMembers = members != nullptr;
        fields.isHashed = now.isHashed;
        fields.isNarrow = now.isNarrow;
        fields.unwraps = unwraps;
        return grid.set(device, fields, "dpdeGrid");
    });
}

void DeviceCellList::update(const Box& box) {
    const CellGrid now(reach, box, numItems);
    if (!setGrid(now, box) && sortedVersion == services.getPositionsVersion())
        return;
    ComputeArray& slots = services.slotOfParticle();
    const auto ofItems =
        members != nullptr ? members->arguments(services) : std::tie(slots, slots, slots, slots, slots);
    binItems
        .with(grid.array, ofItems, device.getPosq(), positionCorrections(device), services.images, itemCells,
              itemOffsets, tickets, bucketSizes, services.faultArguments())
        .launch(numItems);
    const int numShares = (now.numBuckets + 7) / 8;
    sumShares.with(grid.array, bucketSizes, shareSizes, groupSizes).launch(numShares);
    startBuckets.with(grid.array, bucketSizes, shareSizes, groupSizes, bucketStarts, services.status).launch(numShares);
    listArrivals.with(grid.array, bucketStarts, itemCells, tickets, arrivals, groupSizes, device.getNumThreadBlocks())
        .launch(numItems);
    placeItems.with(grid.array, bucketStarts, arrivals, itemOffsets, cells, offsets).launch(numItems);
    services.log.sorts++;
    sortedVersion = services.getPositionsVersion();
}

} // namespace dpde
