#include "platforms/common/CellGrid.h"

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

CellGrid::CellGrid(const Model& model, const std::array<Vec3, 3>& box, int numBeads)
    : edges({Vec3(model.cutoff, 0, 0), Vec3(0, model.cutoff, 0), Vec3(0, 0, model.cutoff)}),
      numPhases(model.numDimensions == 3 ? 27 : 9) {
    std::array<int, 3> cells = {0, 0, 0};
    if (model.periodic) {
        std::copy_n(box.begin(), model.numDimensions, edges.begin());
        axes = reciprocalOf(edges);
        for (int axis = 0; axis < 3; axis++) {
            const double width = 1 / std::sqrt(axes[axis].dot(axes[axis]));
            const double fit = std::min(width / model.cutoff * (1 + 1e-12), MaxCells);
            cells[axis] = std::max(1, 2 * static_cast<int>(fit / 2));
            edges[axis] /= cells[axis];
        }
    }
    axes = reciprocalOf(edges);
    counts = mm_int4(cells[0], cells[1], cells[2], model.numDimensions);

    const int numParities = 1 << model.numDimensions;
    const int halfX = (cells[0] + 1) / 2, halfY = (cells[1] + 1) / 2, halfZ = (cells[2] + 1) / 2;
    if (model.periodic && 1.0 * numParities * halfX * halfY * halfZ <= maxBuckets(numBeads))
        strides = mm_int4(1, halfX, halfX * halfY, halfX * halfY * halfZ);
    else // large odd multipliers scatter the rows, and a row stays together
        strides = mm_int4(1, 0x3C6EF35F, 0x5851F42D, (numBeads / (2 * numParities)) | 1);
    numBuckets = numParities * strides.w;
}

} // namespace dpde
