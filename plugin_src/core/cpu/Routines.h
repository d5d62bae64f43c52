#pragma once

// The inner loops of the CPU platform. simd/Routines.cpp is compiled once for each instruction set, and sees only this
// header: inline library code compiled there could be picked by the linker for machines that cannot run it.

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

struct alignas(32) BeadState {
    double vx, vy, vz, energy;
};

/** What differs between beads in a mixture. The inverse mass is the sum of two floats, which carry 48 bits. */
struct BeadTraits {
    float inverseMass, inverseMassRest;
    int beadClass, table;
};

struct alignas(16) Force {
    float x, y, z, w;
};

/** How many elements a routine may read or write before or after those it needs. */
constexpr int Overhang = 64;

/** The sorted points in columns. Each row has copies of its ends on the opposite sides, so no search wraps around. */
struct SearchJob {
    Metric metric;
    float cutoffSquared;
    const std::uint32_t *x, *y, *z;
    /** The bin along x. A pair is at most `binsPerCutoff` bins apart. */
    const std::uint16_t* bin;
    int numBins, binsPerCutoff;
};

/** One row in the columns of a SearchJob. */
struct SearchRow {
    /** Without the copies. */
    int begin, end;
    /** A place in the columns plus this is a slot. */
    int toSlot;
    /** Where each bin starts, from bin -binsPerCutoff on. */
    const int* binStarts;
};

/** Entry k says that `slot[k]` has the neighbour `start[k] + b` for each bit b of `bits[k]`. */
struct Neighbours {
    int *slot, *start, *bits;
    int size, capacity;
};

/** How many rounds pairs are dealt into at a time. */
constexpr int NumRounds = 64;

using Scalar = float;
#define DPDE_GLOBAL
#include "core/physics/Scheme.inc"
#undef DPDE_GLOBAL

struct SweepJob {
    Metric metric;
    Scheme scheme;
    std::uint32_t seed;
    std::uint64_t sweepNumber;
    const ScaledPosition* scaled;
    BeadState* states;
    /** Null if all beads have one class and `inverseMass`. */
    const BeadTraits* traits;
    double inverseMass;
    /** As in Model. */
    int numClasses;
    const int* partners;
    const float *eosRows, *pairRows;
    const int* classTable;
    /** Whether to propose with the fast acceptance test alone, and again in full only where that leaves a doubt. */
    bool screensFirst;
    /** As in Driving, and three numbers for each wall. Null without walls. */
    const int* wallOfParticle;
    double* wallImpulses;
};

/** What pair steps have carried along each axis, of the three components of momentum and of energy, lane by lane. */
struct alignas(64) FluxLanes {
    static constexpr int Width = 32;
    float sums[3][4][Width];
};

struct alignas(64) SweepTally {
    struct Counts {
        std::int64_t attempted, rejected, negative;
    } friction, conduction;
    /** The lowest particle whose energy would have turned negative without Metropolis. */
    int exhausted;
    /** Null unless fluxes are recorded. */
    FluxLanes* fluxes;
};

enum class PairSum : std::uint8_t { Forces, Virials, Densities };

/** As in PairTerm. */
struct PairJob {
    Metric metric;
    /** In place of the id they have the class, if there are several, or their slope, as a float. */
    const ScaledPosition* points;
    int evaluator;
    PairSum what;
    /** `isFlux` stands for VirialKind::EnergyFlux. */
    bool hasSlopes, isFlux, includeEnergy;
    int numClasses;
    /** Null unless the table is sparse. */
    const int* partners;
    const float *pairRows, *splines;
    float* densities;
    /** For each slot its force, or two elements of virial: the diagonal with the energy, and xy, xz and yz. */
    Force* sums;
};

struct SelectJob {
    Metric metric;
    const ScaledPosition* points;
    float cutoffSquared;
    const int* exclusions;
    int exclusionSpan;
};

enum class MathFunction { Log, Log1p, Exp, Expm1, CosOfTurns, SinOfTurns, Reciprocal, InverseSqrt, Sqrt };

struct Routines {
    const char* name;
    /** Pairs in a batch. */
    int lanes;
    /**
     * Appends the neighbours that the points of one row have in another, or to their right in the same. Returns the
     * point that it has reached, which is short of `one.end` if `found` needs more room.
     */
    int (*search)(const SearchJob& job, const SearchRow& one, const SearchRow& two, Neighbours& found);
    /** Takes one neighbour from each entry, as `found.size` pairs, and drops the entries that have no more. */
    void (*takePairs)(Neighbours& found, SlotPair* pairs);
    /**
     * Gives each pair the first round in which both points are free, or NumRounds if there is none.
     * `busy` has a bit for each round and slot.
     */
    void (*chooseRounds)(const SlotPair* pairs, int count, std::uint64_t* busy, std::uint8_t* rounds);
    /** Steps pairs of which no two share a point. */
    void (*sweep)(const SweepJob& job, const SlotPair* pairs, int count, SweepTally& tally);
    /** Copies the pairs that are within a cutoff and not excluded, and returns how many. */
    int (*selectPairs)(const SelectJob& job, const SlotPair* pairs, int count, SlotPair* kept);
    /** Adds the pairs' terms to their points' sums, and returns their energy. */
    double (*sumPairs)(const PairJob& job, const SlotPair* pairs, int count);
    /** Replaces each point's class by the slope of its embedding. Returns false if a density is past its table. */
    bool (*embed)(const float* rows, const float* splines, const float* densities, ScaledPosition* points, int count,
                  double& energy);
    /** For tests: applies a function in place. `count` is a multiple of 64. */
    void (*evaluate)(MathFunction function, float* values, int count);
};

} // namespace dpde::cpu
