#include "core/cpu/CellGrid.h"

#include <algorithm>

namespace dpde::cpu {
namespace {

/** In cutoffs. It resolves positions to 5e-7 of a cutoff or better. */
constexpr double LargestCell = 2048;
constexpr int BinsPerCutoff = 3;
constexpr double MostGridCellsPerPoint = 4;

} // namespace

CellGrid::CellGrid(const Space& space, const Vector& extent, double cutoff, int numPoints) {
    const Box box = space.getBox();
    Box cell;
    for (int axis = 0; axis < 3; axis++) {
        if (axis < space.getNumWrappedAxes()) {
            const double foldings = std::ceil(box[axis][axis] / (LargestCell * cutoff));
            cell[axis] = box[axis] / foldings;
            aliased |= foldings > 1;
        } else {
            const bool inUse = axis < space.getNumDimensions();
            const double needed = std::max((inUse ? extent[axis] : 0) + 1.01 * cutoff, 2.01 * cutoff);
            cell[axis][axis] = std::min(needed, LargestCell * cutoff);
            aliased |= needed > cell[axis][axis];
        }
    }
    const auto scaled = [&cell](int vector, int axis) { return static_cast<float>(cell[vector][axis] * 0x1p-32); };
    metric = {scaled(0, 0), scaled(1, 0), scaled(1, 1), scaled(2, 0), scaled(2, 1), scaled(2, 2), false, false};
    metric.triclinic = cell[1][0] != 0 || cell[2][0] != 0 || cell[2][1] != 0;

    toFraction = reciprocalOf(cell);
    std::array<double, 3> cutoffsAcross = {};
    for (int axis = 0; axis < 3; axis++) {
        // The margin covers the rounding of distances to single precision.
        cutoffsAcross[axis] = 1 / (std::sqrt(toFraction[axis].dot(toFraction[axis])) * cutoff * (1 + 1e-5));
        metric.skewed |= metric.triclinic && cutoffsAcross[axis] < 2;
        toFraction[axis] = toFraction[axis] * (axis < space.getNumDimensions() ? 0x1p32 : 0);
    }

    const double mostCells = std::max(512.0, MostGridCellsPerPoint * numPoints);
    while (true) {
        for (int axis = 0; axis < 3; axis++) {
            divisions[axis] = static_cast<int>(cutoffsAcross[axis] / folds[axis]);
            if (divisions[axis] < 3)
                divisions[axis] = 1;
        }
        if (static_cast<double>(divisions[0]) * divisions[1] * divisions[2] <= mostCells)
            break;
        folds[std::max_element(divisions.begin(), divisions.end()) - divisions.begin()]++;
    }
    if (divisions[0] > 1) {
        divisions[0] = static_cast<int>(BinsPerCutoff * cutoffsAcross[0] / folds[0]);
        binsPerCutoff = BinsPerCutoff;
    }
}

} // namespace dpde::cpu
