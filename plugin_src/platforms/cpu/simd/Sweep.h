#pragma once

#include "platforms/cpu/simd/Batch.h"

namespace dpde::cpu::DPDE_VARIANT {

#define DPDE_FUNCTION DPDE_INLINE
#define DPDE_GLOBAL
#include "physics/Entropy.inc"
#include "physics/Random.inc"

#include "physics/PairStep.inc"

/** The sweep is compiled twice, so that the commonest model carries no code for the rest. */
template <bool Classical> DPDE_INLINE Scheme schemeOf(const SchemeValues& values) {
    const auto& library = values.library;
    return {{!Classical && library.hasEinstein, !Classical && library.hasReservoirs, !Classical && library.hasTables,
             library.segments, library.guesses, library.guessShift, library.guessBase, library.guessesPerTable},
            Classical || values.metropolis,
            !Classical && values.hasPerpendicular,
            values.numDimensions,
            Classical ? 1.0F : values.weightExponent,
            values.perpendicularWeightExponent};
}

/** Loads the beads at one end of each pair, and returns their classes. */
template <bool Classical>
DPDE_INLINE Index loadBeads(const SweepJob& job, const SlotPair* batch, int SlotPair::* end, Bead& bead) {
    loadWidePairs(bead.vx, bead.vy, [&](int lane) { return &job.states[batch[lane].*end].vx; });
    loadWidePairs(bead.vz, bead.energy, [&](int lane) { return &job.states[batch[lane].*end].vz; });
    Index classes = 0;
    bead.inverseMass = job.inverseMass;
    bead.eos = eosOf(splatRow(job.eosRows), job.classTable[0]);
    if (!Classical && job.traits != nullptr) {
        const Row traits = loadRows([&](int lane) { return job.traits + batch[lane].*end; });
        bead.inverseMass = widen(traits.a) + widen(traits.b);
        classes = floatBitsOf(traits.c);
        if (job.numClasses > 1)
            bead.eos = eosOf(loadRow(job.eosRows, classes),
                             job.scheme.library.hasTables ? loadIndex(job.classTable, classes) : Index(-1));
    }
    return classes;
}

DPDE_INLINE void storeBeads(BeadState* states, const SlotPair* batch, int SlotPair::* end, const Bead& bead) {
    storeWidePairs(bead.vx, bead.vy, [&](int lane) { return &states[batch[lane].*end].vx; });
    storeWidePairs(bead.vz, bead.energy, [&](int lane) { return &states[batch[lane].*end].vz; });
}

DPDE_INLINE void record(const SweepJob& job, const SlotPair* batch, int size, const Outcome& outcome,
                        SweepTally::Counts& counts, int& exhausted) {
    const std::uint64_t inUse = (std::uint64_t{1} << size) - 1;
    counts.attempted += __builtin_popcountll(bitsOf(outcome.attempted) & inUse);
    if (!anyOf(outcome.rejected))
        return;
    const std::uint64_t negative = bitsOf(outcome.negative) & inUse, first = bitsOf(outcome.firstNegative);
    counts.rejected += __builtin_popcountll(bitsOf(outcome.rejected) & inUse);
    counts.negative += __builtin_popcountll(negative);
    for (std::uint64_t left = job.scheme.metropolis ? 0 : negative; left != 0; left &= left - 1) {
        const int lane = __builtin_ctzll(left);
        const int particle = job.sites[(first >> lane & 1) != 0 ? batch[lane].first : batch[lane].second].id;
        exhausted = particle < exhausted ? particle : exhausted;
    }
}

template <bool Classical>
__attribute__((flatten)) void sweepPairs(const SweepJob& job, const SlotPair* pairs, int count, SweepTally& tally) {
    const Scheme scheme = schemeOf<Classical>(job.scheme);
    const NoiseKey key = {job.seed, static_cast<unsigned>(job.sweepNumber),
                          static_cast<unsigned>(job.sweepNumber >> 32)};
    forEachBatch(pairs, count, [&](const SlotPair* batch, int size) {
        const Separation s = separate(job.metric, job.sites, batch);
        const PairNoise noise =
            drawPairNoise(key, s.firstId, s.secondId, scheme.hasPerpendicular, scheme.numDimensions);
        Bead one, two;
        const Index firstClass = loadBeads<Classical>(job, batch, &SlotPair::first, one);
        const Index secondClass = loadBeads<Classical>(job, batch, &SlotPair::second, two);
        const Row parameters = Classical || job.numClasses == 1
                                   ? splatRow(job.pairRows)
                                   : loadRow(job.pairRows, firstClass * job.numClasses + secondClass);
        const Coupling coupling = couple(&scheme, s.x, s.y, s.z, parameters);
        const PairOutcome outcome = stepPair(&scheme, &one, &two, &coupling, &noise);
        __asm__ volatile("" ::: "memory"); // the addresses are cheaper to work out again than to keep
        storeBeads(job.states, batch, &SlotPair::first, one);
        storeBeads(job.states, batch, &SlotPair::second, two);
        record(job, batch, size, outcome.friction, tally.friction, tally.exhausted);
        record(job, batch, size, outcome.conduction, tally.conduction, tally.exhausted);
    });
}

inline void sweep(const SweepJob& job, const SlotPair* pairs, int count, SweepTally& tally) {
    const SchemeValues& s = job.scheme;
    const bool classical = !s.library.hasEinstein && !s.library.hasReservoirs && !s.library.hasTables && s.metropolis &&
                           !s.hasPerpendicular && s.weightExponent == 1 && job.traits == nullptr;
    (classical ? sweepPairs<true> : sweepPairs<false>)(job, pairs, count, tally);
}

} // namespace dpde::cpu::DPDE_VARIANT
