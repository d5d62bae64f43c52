#pragma once

#include "core/model/Space.h"

namespace dpde {

/**
 * Cells at least one cutoff wide, and the buckets in which the device stores them.
 *
 * An axis that wraps has one cell or an even number, so that neighbours always differ in parity. The buckets of 2 x 2 x
 * 2 cells lie together. Each cell has its own bucket if there are few enough cells. Otherwise they are hashed, so that
 * empty space costs nothing.
 */
struct CellGrid {
    CellGrid(const Space& space, double cutoff, int numItems);

    static int maxBuckets(int numItems) { return 2 * numItems + 8; }

    /** Cells along each axis, or 0 if there is no end to them. */
    std::array<int, 3> counts = {0, 0, 0};
    /** What bucketOf() in kernels/Cells.inc needs. */
    std::array<unsigned, 3> strides;
    int bucketsPerParity, numBuckets;
    bool isHashed;
    /** Whether an axis that wraps has fewer than three cells. */
    bool isNarrow = false;
    Box edges;
    /** Their dot products with a position are its coordinates in units of the edges. */
    Box axes;
};

} // namespace dpde
