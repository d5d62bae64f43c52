#pragma once

#include "openmm/Vec3.h"

#include <array>

namespace dpde {

/** Which pairs a cell list must be able to find. In two dimensions z does not count. */
struct Reach {
    double cutoff;
    bool periodic;
    int numDimensions;

    bool operator==(const Reach& other) const {
        return cutoff == other.cutoff && periodic == other.periodic && numDimensions == other.numDimensions;
    }
};

/**
 * Cells at least one cutoff wide, and the buckets in which the device stores them.
 *
 * A periodic axis has one cell or an even number, so that neighbours always differ in parity. The buckets of 2 x 2 x 2
 * cells lie together. Each cell has its own bucket if there are few enough cells. Otherwise they are hashed, so that
 * empty space costs nothing.
 */
struct CellGrid {
    CellGrid(const Reach& reach, const std::array<OpenMM::Vec3, 3>& box, int numItems);

    static int maxBuckets(int numItems) { return 2 * numItems + 8; }

    /** Cells along each axis, or 0 if there is no end to them. */
    std::array<int, 3> counts = {0, 0, 0};
    /** What bucketOf() in kernels/Cells.inc needs. */
    std::array<unsigned, 3> strides;
    int bucketsPerParity, numBuckets;
    bool isHashed;
    /** Whether a periodic axis has fewer than three cells. */
    bool isNarrow = false;
    std::array<OpenMM::Vec3, 3> edges;
    /** Their dot products with a position are its coordinates in units of the edges. */
    std::array<OpenMM::Vec3, 3> axes;
};

} // namespace dpde
