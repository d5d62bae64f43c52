#include "platforms/reference/ReferencePairs.h"

#include "core/model/Errors.h"

#include <algorithm>
#include <map>

namespace dpde {
namespace {

/** Whole numbers, held as doubles so that no position is too far out. */
using Cell = std::array<double, 3>;

/** Cells at least one cutoff wide. Only occupied ones are ever stored, so empty space costs nothing. */
class Grid {
public:
    Grid(const Space& space, double cutoff) : space(space) {
        Box cell = {Vector(cutoff, 0, 0), Vector(0, cutoff, 0), Vector(0, 0, cutoff)};
        std::copy_n(space.getBox().begin(), space.getNumWrappedAxes(), cell.begin());
        axes = reciprocalOf(cell);
        for (int axis = 0; axis < space.getNumWrappedAxes(); axis++) {
            const double width = 1 / std::sqrt(axes[axis].dot(axes[axis]));
            counts[axis] = std::max(1.0, std::floor(width / cutoff));
            axes[axis] = axes[axis] * counts[axis];
        }
    }

    Cell cellOf(const Vector& position) const {
        Cell cell = {};
        for (int axis = 0; axis < space.getNumDimensions(); axis++)
            cell[axis] = std::floor(axes[axis].dot(position));
        return wrap(cell);
    }

    /** The cell and those that touch it, each once. */
    std::vector<Cell> surroundings(const Cell& cell) const {
        std::vector<Cell> cells;
        const int alongZ = space.getNumDimensions() == 3 ? 1 : 0;
        for (int x = -1; x <= 1; x++)
            for (int y = -1; y <= 1; y++)
                for (int z = -alongZ; z <= alongZ; z++)
                    cells.push_back(wrap({cell[0] + x, cell[1] + y, cell[2] + z}));
        std::sort(cells.begin(), cells.end());
        cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
        return cells;
    }

private:
    Cell wrap(Cell cell) const {
        for (int axis = 0; axis < space.getNumWrappedAxes(); axis++)
            cell[axis] -= counts[axis] * std::floor(cell[axis] / counts[axis]);
        return cell;
    }

    Space space;
    Box axes;
    Cell counts = {};
};

} // namespace

std::vector<std::pair<int, int>> listPairs(const Points& points, double cutoff) {
    const Grid grid(points.space, cutoff);
    std::map<Cell, std::vector<int>> occupants;
    for (int i = 0; i < points.size; i++) {
        if (!isFinite(points[i]))
            throwNotFinite("position", points.idOf(i));
        occupants[grid.cellOf(points[i])].push_back(i);
    }

    std::vector<std::pair<int, int>> pairs;
    for (const auto& [cell, here] : occupants)
        for (const Cell& other : grid.surroundings(cell)) {
            const auto there = other < cell ? occupants.end() : occupants.find(other);
            if (there == occupants.end())
                continue;
            for (const int i : here)
                for (const int j : there->second) {
                    if (other == cell && j <= i)
                        continue;
                    const Vector delta = points.space.displacement(points[i], points[j]);
                    if (delta.dot(delta) < cutoff * cutoff)
                        pairs.emplace_back(std::minmax(i, j));
                }
        }
    std::sort(pairs.begin(), pairs.end());
    return pairs;
}

} // namespace dpde
