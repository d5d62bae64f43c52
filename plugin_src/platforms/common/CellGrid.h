#pragma once

#include "api/integrator/Model.h"
#include "openmm/Vec3.h"
#include "openmm/common/ComputeVectorTypes.h"

#include <array>

namespace dpde {

/**
 * Cells at least one cutoff wide, and the buckets in which the device stores them.
 *
 * A periodic axis has one cell or an even number, so that neighbours always differ in parity. The buckets are grouped
 * by the parities of their cells. Each cell has its own bucket if there are few enough cells. Otherwise they are
 * hashed, so that empty space costs nothing. The order of the pairs depends on the cells only.
 */
struct CellGrid {
    CellGrid(const Model& model, const std::array<OpenMM::Vec3, 3>& box, int numBeads);

    static int maxBuckets(int numBeads) { return 2 * numBeads + 8; }

    /** Cells along each axis, or 0 without periodic boundaries. The fourth number is that of the dimensions. */
    OpenMM::mm_int4 counts;
    /** What bucketOf() in kernels/Cells.inc needs. */
    OpenMM::mm_int4 strides;
    std::array<OpenMM::Vec3, 3> edges;
    /** Their dot products with a position are its coordinates in units of the edges. */
    std::array<OpenMM::Vec3, 3> axes;
    int numBuckets, numPhases;
};

} // namespace dpde
