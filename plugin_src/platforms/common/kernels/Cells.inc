// The cell list. Its items are particles or beads, and an item's index in the sorted arrays is called its place.
// Places follow the buckets, then the cells, then the items, so they depend on the positions alone.

DPDE_FUNCTION int bucketOf(GLOBAL const Grid* grid, int4 cell) {
    Word hash = (Word)(cell.x >> 1) * grid->strides[0] + (Word)(cell.y >> 1) * grid->strides[1] +
                (Word)(cell.z >> 1) * grid->strides[2];
    if (grid->isHashed)
        hash %= grid->bucketsPerParity;
    return (int)(hash << grid->space.numDimensions) + (cell.x & 1) + 2 * (cell.y & 1) + 4 * (cell.z & 1);
}

DPDE_FUNCTION bool isSameCell(int4 one, int4 two) { return ((one.x ^ two.x) | (one.y ^ two.y) | (one.z ^ two.z)) == 0; }

// Reading the list. Parameters that functions take too have no RESTRICT: inlining those trips up Oclgrind.

#define CELL_LIST_PARAMETERS                                                                                           \
    GLOBAL const Grid *grid, GLOBAL const int *bucketStarts, GLOBAL const int4 *cells, GLOBAL const real4 *offsets
#define CELL_LIST grid, bucketStarts, cells, offsets

// After a fault the list is empty.
DPDE_FUNCTION int countPlaces(CELL_LIST_PARAMETERS) { return bucketStarts[grid->numBuckets]; }

// An axis of one or two cells does not wrap, or their pairs would be met twice.
DPDE_FUNCTION int neighbourAlong(int cell, int direction, int count) {
    int next = cell + direction;
    if ((Word)next < (Word)count || count == 0)
        return next;
    return count <= 2 ? Nothing : next < 0 ? count - 1 : 0;
}

// The first place of the cell that is (x, y, z) from this one, and the place after its last.
DPDE_FUNCTION int2 placesOfNeighbour(CELL_LIST_PARAMETERS, int4 cell, int x, int y, int z) {
    cell = make_int4(neighbourAlong(cell.x, x, grid->counts[0]), neighbourAlong(cell.y, y, grid->counts[1]),
                     neighbourAlong(cell.z, z, grid->counts[2]), 0);
    if (cell.x == Nothing || cell.y == Nothing || cell.z == Nothing)
        return make_int2(0, 0);
    int bucket = bucketOf(grid, cell);
    int begin = bucketStarts[bucket], end = bucketStarts[bucket + 1];
    if (grid->isHashed) {
        while (begin < end && !isSameCell(cells[begin], cell))
            begin++;
        while (begin < end && !isSameCell(cells[end - 1], cell))
            end--;
    }
    return make_int2(begin, end);
}

DPDE_FUNCTION real4 movedAlong(GLOBAL const Grid* grid, real4 point, int axis, real numCells) {
    return make_real4(point.x + numCells * grid->roughEdges[axis][0], point.y + numCells * grid->roughEdges[axis][1],
                      point.z + numCells * grid->roughEdges[axis][2], 0.0f);
}

// From the corner of a cell to that of the one (x, y, z) from it.
DPDE_FUNCTION real4 cellShift(GLOBAL const Grid* grid, int x, int y, int z) {
    real4 shift = movedAlong(grid, make_real4(0.0f, 0.0f, 0.0f, 0.0f), 0, (real)x);
    return movedAlong(grid, movedAlong(grid, shift, 1, (real)y), 2, (real)z);
}

DPDE_FUNCTION real4 nearestAlong(GLOBAL const Grid* grid, real4 delta, int axis, real component) {
    real count = (real)grid->counts[axis];
    return movedAlong(grid, delta, axis, -count * rint(component / (count * grid->roughEdges[axis][axis])));
}

// Along a wrapped axis of one or two cells, the cells do not tell which image is the nearest.
DPDE_FUNCTION real4 nearestImage(GLOBAL const Grid* grid, real4 delta) {
    if (!grid->isNarrow)
        return delta;
    delta = nearestAlong(grid, delta, 2, delta.z);
    delta = nearestAlong(grid, delta, 1, delta.y);
    return nearestAlong(grid, delta, 0, delta.x);
}

DPDE_FUNCTION real squaredLength(real4 v) { return v.x * v.x + v.y * v.y + v.z * v.z; }

// Building the list.

// The whole number of cells below a coordinate. In open space, the outermost cells have no end.
DPDE_FUNCTION mixed cellsBelow(GLOBAL const Grid* grid, mixed4 position, int axis) {
    mixed below =
        floor(position.x * grid->axes[axis][0] + position.y * grid->axes[axis][1] + position.z * grid->axes[axis][2]);
    return grid->counts[axis] > 0 ? below : fmin(fmax(below, (mixed)-0x1p29f), (mixed)0x1p29f);
}

DPDE_FUNCTION int wrapCell(mixed below, int count) {
    if (count == 0)
        return (int)below;
    if (!(fabs(below) < 0x1p30f))
        below = isfinite(below) ? fmod(below, (mixed)count) : 0.0f;
    int cell = (int)below % count;
    return cell < 0 ? cell + count : cell;
}

DPDE_FUNCTION bool isFiniteVector(mixed4 v) { return isfinite(v.x) && isfinite(v.y) && isfinite(v.z); }

// Finds each item's cell and its offset from the cell's corner, which keeps its digits however far out the cell is.
KERNEL void binItems(GLOBAL const Grid* RESTRICT grid, MEMBER_PARAMETERS, POSITION_PARAMETERS,
                     GLOBAL int4* RESTRICT itemCells, GLOBAL real4* RESTRICT itemOffsets, GLOBAL int* RESTRICT tickets,
                     GLOBAL int* RESTRICT bucketSizes, GLOBAL int* RESTRICT status, int launch) {
    FOR_EACH(item, grid->numItems) {
        mixed4 position = grid->hasMembers ? centreOf(&grid->space, POSITIONS, MEMBERS, item)
                                           : positionOf(&grid->space, POSITIONS, slotOfParticle[item]);
        if (!isFiniteVector(position)) {
            reportFault(status, launch, PositionFault, grid->hasMembers ? mainParticles[item] : item);
            continue;
        }
        if (grid->space.numDimensions == 2)
            position.z = 0.0f;
        mixed a = cellsBelow(grid, position, 0), b = cellsBelow(grid, position, 1), c = cellsBelow(grid, position, 2);
        mixed4 offset = addRows(addRows(position, grid->edges, -a, -b, -c), grid->edgeRests, -a, -b, -c);
        int4 cell =
            make_int4(wrapCell(a, grid->counts[0]), wrapCell(b, grid->counts[1]), wrapCell(c, grid->counts[2]), 0);
        cell.w = bucketOf(grid, cell);
        itemCells[item] = cell;
        itemOffsets[item] = make_real4((real)offset.x, (real)offset.y, (real)offset.z, 0.0f);
        tickets[item] = fetchAndAdd(&bucketSizes[cell.w], 1);
    }
}

// The next two kernels make a running sum of the buckets' sizes. Each work item has a share of consecutive buckets.
DPDE_FUNCTION int2 shareOfBuckets(GLOBAL const Grid* grid) {
    int share = (grid->numBuckets - 1) / (int)GLOBAL_SIZE + 1;
    return make_int2((int)GLOBAL_ID * share, min(((int)GLOBAL_ID + 1) * share, grid->numBuckets));
}

KERNEL void sumShares(GLOBAL const Grid* RESTRICT grid, GLOBAL const int* RESTRICT bucketSizes,
                      GLOBAL int* RESTRICT shareSizes, GLOBAL int* RESTRICT groupSizes) {
    int2 share = shareOfBuckets(grid);
    int size = 0;
    for (int bucket = share.x; bucket < share.y; bucket++)
        size += bucketSizes[bucket];
    shareSizes[GLOBAL_ID] = size;
    fetchAndAdd(&groupSizes[GROUP_ID], size);
}

KERNEL void startBuckets(GLOBAL const Grid* RESTRICT grid, GLOBAL int* RESTRICT bucketSizes,
                         GLOBAL const int* RESTRICT shareSizes, GLOBAL const int* RESTRICT groupSizes,
                         GLOBAL int* RESTRICT bucketStarts, GLOBAL const int* RESTRICT status) {
    int2 share = shareOfBuckets(grid);
    int start = 0;
    for (int group = 0; group < (int)GROUP_ID; group++)
        start += groupSizes[group];
    for (int other = (int)(GLOBAL_ID - LOCAL_ID); other < (int)GLOBAL_ID; other++)
        start += shareSizes[other];
    bool isEmpty = hasFault(status);
    for (int bucket = share.x; bucket < share.y; bucket++) {
        start += bucketSizes[bucket];
        bucketStarts[bucket + 1] = isEmpty ? 0 : start;
        bucketSizes[bucket] = 0;
    }
}

// Lists each bucket's items in the order in which the atomics let them in.
KERNEL void listArrivals(GLOBAL const Grid* RESTRICT grid, GLOBAL const int* RESTRICT bucketStarts,
                         GLOBAL const int4* RESTRICT itemCells, GLOBAL const int* RESTRICT tickets,
                         GLOBAL int4* RESTRICT arrivals, GLOBAL int* RESTRICT groupSizes, int numGroups) {
    FOR_EACH(group, numGroups) { groupSizes[group] = 0; }
    FOR_EACH(item, bucketStarts[grid->numBuckets]) {
        int4 cell = itemCells[item];
        arrivals[bucketStarts[cell.w] + tickets[item]] = make_int4(cell.x, cell.y, cell.z, item);
    }
}

// 1 if the first comes before the second. `<` would become a comparison of vectors, which Oclgrind counts as 255.
DPDE_FUNCTION int comesBefore(int4 one, int4 two) {
    Word x = (Word)one.x - two.x, y = (Word)one.y - two.y, z = (Word)one.z - two.z, item = (Word)one.w - two.w;
    return (int)((x != 0 ? x : y != 0 ? y : z != 0 ? z : item) >> 31);
}

// Gives each item its place. The fourth component of `cells` is the item.
KERNEL void placeItems(GLOBAL const Grid* RESTRICT grid, GLOBAL const int* RESTRICT bucketStarts,
                       GLOBAL const int4* RESTRICT arrivals, GLOBAL const real4* RESTRICT itemOffsets,
                       GLOBAL int4* RESTRICT cells, GLOBAL real4* RESTRICT offsets) {
    FOR_EACH(arrival, bucketStarts[grid->numBuckets]) {
        int4 cell = arrivals[arrival];
        int bucket = bucketOf(grid, cell);
        int place = bucketStarts[bucket];
        for (int other = bucketStarts[bucket]; other < bucketStarts[bucket + 1]; other++)
            place += comesBefore(arrivals[other], cell);
        cells[place] = cell;
        offsets[place] = itemOffsets[cell.w];
    }
}
