#include "platforms/common/CellGrid.h"

#include <algorithm>
#include <cmath>

namespace dpde {
namespace {

/** The most cells along an axis that single precision can count. */
constexpr double MaxCells = 1 << 24;

} // namespace

CellGrid::CellGrid(const Space& space, double cutoff, int numItems)
    : edges({Vector(cutoff, 0, 0), Vector(0, cutoff, 0), Vector(0, 0, cutoff)}) {
    std::copy_n(space.getBox().begin(), space.getNumWrappedAxes(), edges.begin());
    axes = reciprocalOf(edges);
    for (int axis = 0; axis < space.getNumWrappedAxes(); axis++) {
        const double width = 1 / std::sqrt(axes[axis].dot(axes[axis]));
        const double fit = std::min(width / cutoff * (1 + 1e-12), MaxCells);
        counts[axis] = std::max(1, 2 * static_cast<int>(fit / 2));
        edges[axis] = edges[axis] / counts[axis];
        isNarrow |= counts[axis] <= 2;
    }
    if (space.getNumDimensions() == 2)
        counts[2] = 1;
    axes = reciprocalOf(edges);

    const int numParities = 1 << space.getNumDimensions();
    const unsigned halfX = (counts[0] + 1) / 2, halfY = (counts[1] + 1) / 2, halfZ = (counts[2] + 1) / 2;
    isHashed = !space.isBounded() || 1.0 * numParities * halfX * halfY * halfZ > maxBuckets(numItems);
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
