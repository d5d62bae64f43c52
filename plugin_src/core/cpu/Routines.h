#pragma once

// The inner loops of the CPU platform. simd/Routines.cpp is compiled once for each instruction set, and sees only these
// headers: inline library code compiled there could be picked by the linker for machines that cannot run it.

#include "core/cpu/PairJob.h"
#include "core/cpu/SweepJob.h"

namespace dpde::cpu {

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

struct SelectJob {
    Metric metric;
    const ScaledPosition* points;
    float cutoffSquared;
    const int* exclusions;
    int exclusionSpan;
};

/** The first two are the sums of the last two over a point's neighbours, each times its Lucy weight. */
struct alignas(16) NeighbourSums {
    float weight, weightedBeta, one, beta;
};

struct KineticsJob;
struct KineticsBlock;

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
    /** Adds the pairs to their points' sums. */
    void (*sumNeighbours)(const Metric& metric, const ScaledPosition* scaled, float inverseCutoff,
                          const SlotPair* pairs, int count, NeighbourSums* sums);
    /** Finds the extents of one explicit step of the reactions, and returns a bit for each bead for which they hold. */
    std::uint64_t (*findExtents)(const KineticsJob& job, KineticsBlock& block);
    /** For tests: applies a function in place. `count` is a multiple of 64. */
    void (*evaluate)(MathFunction function, float* values, int count);
};

} // namespace dpde::cpu
