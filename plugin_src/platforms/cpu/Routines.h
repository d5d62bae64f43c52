#pragma once

// The inner loops of the CPU platform. simd/Routines.cpp is compiled once for each instruction set, and sees only this
// header: inline library code compiled there could be picked by the linker for machines that cannot run it.

#include <cstdint>

namespace dpde::cpu {

/**
 * A point in fixed-point fractions of a periodic cell, so that a difference wraps to the nearest image by itself and
 * is equally precise everywhere. `id` is the particle's index in the System.
 */
struct Site {
    std::uint32_t x, y, z;
    int id;
};

/** Turns a difference of Sites into nm. */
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

struct alignas(32) BeadState {
    double vx, vy, vz, energy;
};

/** What differs between beads in a mixture. The inverse mass is the sum of two floats, which carry 48 bits. */
struct BeadTraits {
    float inverseMass, inverseMassRest;
    int beadClass, unused;
};

struct alignas(16) Force {
    float x, y, z, unused;
};

/** How many elements a routine may read or write past those it needs. */
constexpr int Overhang = 16;

struct SearchJob {
    Metric metric;
    float cutoffSquared;
    const std::uint32_t *x, *y, *z;
    /** Each slot's bin along x. A pair is at most `reach` bins apart. */
    const std::uint16_t* bin;
    int numBins, reach;
};

/** Found pairs, as two columns. */
struct FoundPairs {
    int *first, *second;
    int size, capacity;
};

/** The fields of Scheme in physics/PairStep.inc, which is a type of its own for each instruction set. */
struct SchemeValues {
    struct {
        bool hasEinstein, hasReservoirs, hasTables;
        const float* segments;
        const int* guesses;
        int guessShift, guessBase, guessesPerTable;
    } library;
    bool metropolis, hasPerpendicular;
    int numDimensions;
    float weightExponent, perpendicularWeightExponent;
};

struct SweepJob {
    Metric metric;
    SchemeValues scheme;
    std::uint32_t seed;
    std::uint64_t sweepNumber;
    const Site* sites;
    BeadState* states;
    /** Null if all beads have one class and `inverseMass`. */
    const BeadTraits* traits;
    double inverseMass;
    /** As in Model. */
    int numClasses;
    const float *eosRows, *pairRows;
    const int* classTable;
};

struct SweepTally {
    struct Counts {
        std::int64_t attempted, rejected, negative;
    } friction, conduction;
    /** The lowest particle whose energy would have turned negative without Metropolis. */
    int exhausted;
};

struct RepulsionJob {
    Metric metric;
    const Site* sites;
    /** For each slot, or null if there is one class. */
    const int* classes;
    int numClasses;
    /** Four numbers for each two classes: repulsion, 1/cutoff, the energy at zero distance, and nothing. */
    const float* pairRows;
    Force* forces;
};

enum class MathFunction { Log, Log1p, Exp, Expm1, CosOfTurns, SinOfTurns, Reciprocal, Sqrt };

struct Routines {
    const char* name;
    /**
     * Appends the pairs between slots `from` to `to` of one row and the row whose bins start at `binStarts`, which may
     * be the same. Returns the slot that it has reached, which is short of `to` if `found` needs more room.
     */
    int (*search)(const SearchJob& job, int from, int to, const int* binStarts, FoundPairs& found);
    /** Steps pairs that share no bead. */
    void (*sweep)(const SweepJob& job, const SlotPair* pairs, int count, SweepTally& tally);
    /** Adds the forces between pairs, and returns their energy. */
    double (*repel)(const RepulsionJob& job, const SlotPair* pairs, int count);
    /** For tests: applies a function in place. `count` is a multiple of 64. */
    void (*evaluate)(MathFunction function, float* values, int count);
};

} // namespace dpde::cpu
