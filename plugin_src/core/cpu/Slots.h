#pragma once

// Points as the routines of Routines.h see them.

#include <cstdint>

namespace dpde::cpu {

/**
 * A point in fixed-point fractions of a periodic cell, so that a difference wraps to the nearest image by itself and
 * is equally precise everywhere. `id` is the particle's index in the System.
 */
struct ScaledPosition {
    std::uint32_t x, y, z;
    int id;
};

/** Turns a difference of ScaledPositions into nm. */
struct Metric {
    /** The cell vectors divided by 2^32. */
    float ax, bx, by, cx, cy, cz;
    bool triclinic;
    /** The cell is so skewed that the nearest image in fractions may not be the nearest in space. */
    bool skewed;
};

/** Two places in the sorted arrays. */
struct SlotPair {
    int first, second;
};

} // namespace dpde::cpu
