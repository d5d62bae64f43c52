#include "platforms/common/CellGrid.h"

#include <algorithm>
#include <cmath>

using namespace OpenMM;

namespace dpde {
namespace {

/** The most cells along an axis that single precision can count. */
constexpr double MaxCells = 1 << 24;

std::array<Vec3, 3> reciprocalOf(const std::array<Vec3, 3>& vectors) {
    const auto& [a, b, c] = vectors;
    const double volume = a[0] * b[1] * c[2];
    return {b.cross(c) / volume, c.cross(a) / volume, a.cross(b) / volume};
}

} // namespace

CellGrid::CellGrid(const Reach& reach, const std::array<Vec3, 3>& box, int numItems)
    : edges({Vec3(reach.cutoff, 0, 0), Vec3(0, reach.cutoff, 0), Vec3(0, 0, reach.cutoff)}) {
    if (reach.periodic) {
        std::copy_n(box.begin(), reach.numDimensions, edges.begin());
        axes = reciprocalOf(edges);
        for (int axis = 0; axis < reach.numDimensions; axis++) {
            const double width = 1 / std::sqrt(axes[axis].dot(axes[axis]));
            const double fit = std::min(width / reach.cutoff * (1 + 1e-12), MaxCells);
            counts[axis] = std::max(1, 2 * static_cast<int>(fit / 2));
            edges[axis] /= counts[axis];
            isNarrow |= counts[axis] <= 2;
        }
    }
    if (reach.numDimensions == 2)
        counts[2] = 1;
    axes = reciprocalOf(edges);

    const int numParities = 1 << reach.numDimensions;
    const unsigned halfX = (counts[0] + 1) / 2, halfY = (counts[1] + 1) / 2, halfZ = (counts[2] + 1) / 2;
    isHashed = !reach.periodic || 1.0 * numParities * halfX * halfY * halfZ > maxBuckets(numItems);
    if (isHashed) { // large odd multipliers scatter the rows, and a row stays together
        strides = {1, 0x3C6EF35F, 0x5851F42D};
        bucketsPerParity = (numItems / numParities) | 1;
    } else {
        strides = {1, halfX, halfX * halfY};
        bucketsPerParity = static_cast<int>(halfX * halfY * halfZ);
    }
    numBuckets = numParities * bucketsPerParity;
}

} // namespace dpde
