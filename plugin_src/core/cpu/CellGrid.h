#pragma once

#include "core/cpu/Routines.h"
#include "core/model/Space.h"

namespace dpde::cpu {

/**
 * The periodic cell that ScaledPositions are fractions of, and its grid: rows along x, at least a cutoff thick, cut
 * into bins.
 *
 * Space without boundaries gets a cell larger than its contents. Empty space costs nothing because of two foldings.
 * The grid wraps around several times within the cell if it would otherwise be mostly empty; distances then weed out
 * the strangers that share a bin. And a cell too large for 32 bits is itself folded, and then `aliased`.
 */
class CellGrid {
public:
    CellGrid() = default;
    /** `extent` is the size of the points' bounding box, and is needed only if `space` has no bounds. */
    CellGrid(const Space& space, const Vector& extent, double cutoff, int numPoints);

    /** Returns false if the position is not finite. */
    bool locate(const Vector& position, ScaledPosition& point) const {
        // The cell is triangular.
        double x = toFraction[0].dot(position);
        double y = toFraction[1][1] * position[1] + toFraction[1][2] * position[2];
        double z = toFraction[2][2] * position[2];
        if (__builtin_expect(!(x * x + y * y + z * z < 0x1p124), 0)) {
            if (!std::isfinite(x + y + z))
                return false;
            x = std::fmod(x, 0x1p32), y = std::fmod(y, 0x1p32), z = std::fmod(z, 0x1p32);
        }
        const auto wrap = [](double value) { return static_cast<std::uint32_t>(static_cast<std::int64_t>(value)); };
        point.x = wrap(x), point.y = wrap(y), point.z = wrap(z);
        return true;
    }

    int binOf(const ScaledPosition& point) const { return divide(point.x, 0); }
    int rowOf(const ScaledPosition& point) const { return divide(point.z, 2) * divisions[1] + divide(point.y, 1); }
    int numRows() const { return divisions[1] * divisions[2]; }

    Metric metric = {};
    /** Bins along x, and rows along y and z. Each is 1, or enough that the neighbours on the two sides differ. */
    std::array<int, 3> divisions = {};
    /** How many bins a cutoff spans. */
    int binsPerCutoff = 0;
    /** ScaledPositions may be close although their positions are not. */
    bool aliased = false;

private:
    int divide(std::uint32_t fraction, int axis) const {
        const std::uint32_t folded = fraction * folds[axis];
        return static_cast<int>((std::uint64_t{folded} * static_cast<std::uint32_t>(divisions[axis])) >> 32);
    }

    Box toFraction;
    std::array<std::uint32_t, 3> folds = {1, 1, 1};
};

} // namespace dpde::cpu
