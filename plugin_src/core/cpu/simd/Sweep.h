#pragma once

// The pair steps of one batch, as a pipeline of stages. Each is a function of its own, which leaves its results in
// memory: as one function they would need far more registers than there are, and the compiler's spills cost more.

#include "core/cpu/simd/Transfers.h"

namespace dpde::cpu::DPDE_VARIANT {

#define DPDE_STAGE inline __attribute__((noinline, flatten)) void

/** What one stage leaves for the next. */
struct Staged {
    Batch batch;
    Index firstId, secondId;
    Coupling coupling;
    PairNoise noise;
    Real3 velocity;
    Real inverseReducedMass;
    Exchange exchange;
    PairOutcome outcome;
    struct End {
        Wide4 state;
        Real energy;
        /** These change only if beads differ. */
        Wide inverseMass;
        Index beadClass;
        EosCoefficients eos;
    } ends[2];
    /** Only in a deforming box: by how much the flow at the first bead is faster. */
    Real3 flow;
};

/** The proposals are compiled for each of these, so that a model carries no code for features it does without. */
enum class Features : std::uint8_t { Classical, Einstein, Tables, MixedTables, All };

inline Features featuresOf(const Scheme& scheme) {
    const auto& library = scheme.library;
    if (library.hasReservoirs || !scheme.metropolis || scheme.hasPerpendicular || scheme.hasTemperatureLaws ||
        int{library.hasEinstein} + int{library.hasTables} + int{library.hasMixedTables} > 1)
        return Features::All;
    if (library.hasMixedTables)
        return Features::MixedTables;
    if (library.hasTables)
        return Features::Tables;
    return library.hasEinstein ? Features::Einstein : Features::Classical;
}

template <Features Kind> DPDE_INLINE Scheme schemeOf(const Scheme& values, bool screenOnly = false) {
    Scheme scheme = values;
    scheme.screenOnly = screenOnly;
    if constexpr (Kind != Features::All) {
        scheme.library.hasEinstein = Kind == Features::Einstein;
        scheme.library.hasTables = Kind == Features::Tables;
        scheme.library.hasReservoirs = scheme.hasPerpendicular = scheme.hasTemperatureLaws = false;
        scheme.library.hasMixedTables = Kind == Features::MixedTables;
        scheme.metropolis = true;
    }
    return scheme;
}

DPDE_INLINE Bead beadOf(const Wide4& state, const Staged::End& end) {
    return {state.x, state.y, state.z, state.w, end.inverseMass, end.eos};
}

DPDE_STAGE loadTraits(const SweepJob& job, Staged& staged, Batch::End end) {
    Real4 traits = loadRows([&](int lane) { return staged.batch.at(job.traits, lane, end); });
    Staged::End& bead = staged.ends[end];
    bead.inverseMass = widen(traits.x) + widen(traits.y);
    if (job.numClasses == 1)
        return;
    bead.beadClass = floatBitsOf(traits.z);
    bead.eos = eosOf(lookUpRow(job.eosRows, job.numClasses, bead.beadClass), floatBitsOf(traits.w));
}

template <bool Flows> DPDE_STAGE couplePairs(const SweepJob& job, Staged& staged) {
    Scheme scheme = schemeOf<Features::All>(job.scheme);
    Separation s = separate(job.metric, job.scaled, staged.batch);
    Real4 parameters = job.numClasses == 1 ? splatRow(job.pairRows)
                                           : lookUpPair(job.pairRows, job.partners, job.numClasses,
                                                        staged.ends[0].beadClass, staged.ends[1].beadClass);
    staged.coupling = couple(&scheme, s.x, s.y, s.z, parameters);
    if constexpr (Flows)
        staged.flow = flowAcross(job.flow, s.x, s.y, s.z);
    staged.firstId = s.firstId;
    staged.secondId = s.secondId;
}

DPDE_STAGE loadOwnEos(const SweepJob& job, Staged& staged) {
    const auto load = [&](Batch::End end, const Index& id) {
        Index table = staged.ends[end].eos.table;
        staged.ends[end].eos = eosOf(loadRows([&](int lane) { return staged.batch.at(job.ownEos, lane, end); }),
                                     chooseIndex(table < -1, -2 - id * job.scheme.library.rowsPerBead, table));
    };
    load(Batch::First, staged.firstId);
    load(Batch::Second, staged.secondId);
}

template <bool Perpendicular> DPDE_STAGE drawNoise(const SweepJob& job, Staged& staged) {
    NoiseKey key = {job.seed, static_cast<unsigned>(job.sweepNumber), static_cast<unsigned>(job.sweepNumber >> 32)};
    PairNoise noise = drawPairNoise(key, staged.firstId, staged.secondId, Perpendicular, job.scheme.numDimensions);
    if (Perpendicular) {
        staged.noise = noise;
        return;
    }
    staged.noise.parallel = noise.parallel, staged.noise.frictionUniform = noise.frictionUniform;
    staged.noise.conduction = noise.conduction, staged.noise.conductionUniform = noise.conductionUniform;
}

/** The first half of meet(). */
template <bool Flows> DPDE_STAGE loadStates(const SweepJob& job, Staged& staged) {
    const BeadState* const states = job.states;
    const auto load = [&](Batch::End end) {
        Wide4 state = loadWideRows([&](int lane) { return &staged.batch.at(states, lane, end)->vx; });
        staged.ends[end].state = state;
        staged.ends[end].energy = narrow(state.w);
        return state;
    };
    Wide4 one = load(Batch::First), two = load(Batch::Second);
    staged.velocity = {narrow(one.x - two.x), narrow(one.y - two.y), narrow(one.z - two.z)};
    if constexpr (Flows)
        staged.velocity = plus(staged.velocity, staged.flow);
}

DPDE_INLINE void reduceMasses(Staged& staged) {
    staged.inverseReducedMass = narrow(staged.ends[0].inverseMass + staged.ends[1].inverseMass);
}

template <Features Kind, bool ScreenOnly> DPDE_STAGE proposeMoves(const SweepJob& job, Staged& staged) {
    Scheme scheme = schemeOf<Kind>(job.scheme, ScreenOnly);
    const Staged::End &one = staged.ends[0], &two = staged.ends[1];
    ThermalState first = evaluate(&scheme.library, &one.eos, one.energy);
    ThermalState second = evaluate(&scheme.library, &two.eos, two.energy);
    PairState pair = {staged.velocity, staged.inverseReducedMass, one.eos, two.eos, first, second};
    staged.outcome.friction = frictionStep(&scheme, &pair, &staged.coupling, &staged.noise, &staged.exchange);
    staged.outcome.conduction = conductionStep(&scheme, &pair, &staged.coupling, &staged.noise, &staged.exchange);
}

template <bool Flows> DPDE_STAGE storeStates(const SweepJob& job, Staged& staged) {
    BeadState* const states = job.states;
    Scheme scheme = schemeOf<Features::All>(job.scheme);
    Bead one = beadOf(staged.ends[0].state, staged.ends[0]), two = beadOf(staged.ends[1].state, staged.ends[1]);
    if constexpr (Flows)
        one = withFlow(one, staged.flow);
    Booking booking = book(&scheme, &one, &two, &staged.exchange, &staged.outcome);
    const auto move = [&](Batch::End end) {
        __asm__("" ::: "memory"); // reading the state again is cheaper than keeping it
        Bead bead = beadOf(staged.ends[end].state, staged.ends[end]);
        moveBead(&bead, &booking, end == Batch::First);
        storeWideRows({bead.vx, bead.vy, bead.vz, bead.energy},
                      [&](int lane) { return &staged.batch.at(states, lane, end)->vx; });
    };
    move(Batch::First);
    move(Batch::Second);
}

DPDE_INLINE void count(const SweepJob& job, const Batch& batch, const Outcome& outcome, SweepTally::Counts& counts,
                       int& exhausted) {
    const std::uint64_t inUse = (std::uint64_t{1} << batch.size) - 1;
    counts.attempted += __builtin_popcountll(bitsOf(outcome.attempted) & inUse);
    if (__builtin_expect(!anyOf(outcome.rejected), 1))
        return;
    const std::uint64_t negative = bitsOf(outcome.negative) & inUse, first = bitsOf(outcome.firstNegative);
    counts.rejected += __builtin_popcountll(bitsOf(outcome.rejected) & inUse);
    counts.negative += __builtin_popcountll(negative);
    for (std::uint64_t left = job.scheme.metropolis ? 0 : negative; left != 0; left &= left - 1) {
        const int lane = __builtin_ctzll(left);
        const int particle = batch.at(job.scaled, lane, (first >> lane & 1) != 0 ? Batch::First : Batch::Second)->id;
        exhausted = particle < exhausted ? particle : exhausted;
    }
}

using Stage = void (*)(const SweepJob&, Staged&);

template <bool ScreenOnly> Stage proposerFor(const Scheme& scheme) {
    constexpr Stage Proposers[] = {
        proposeMoves<Features::Classical, ScreenOnly>, proposeMoves<Features::Einstein, ScreenOnly>,
        proposeMoves<Features::Tables, ScreenOnly>, proposeMoves<Features::MixedTables, ScreenOnly>,
        proposeMoves<Features::All, ScreenOnly>};
    return Proposers[static_cast<int>(featuresOf(scheme))];
}

/** The two proposers may round differently, so only the lanes in doubt change: no pair depends on its batch. */
DPDE_STAGE settleDoubts(const SweepJob& job, Staged& staged, Stage propose) {
    Flag doubted = staged.outcome.friction.rejected || staged.outcome.conduction.rejected;
    Exchange screened = staged.exchange;
    propose(job, staged);
    Exchange& e = staged.exchange;
    e = {{choose(doubted, e.momentum.x, screened.momentum.x), choose(doubted, e.momentum.y, screened.momentum.y),
          choose(doubted, e.momentum.z, screened.momentum.z)},
         choose(doubted, e.heat, screened.heat)};
    const auto keepDoubted = [&](Outcome& outcome) {
        outcome.rejected = outcome.rejected && doubted;
        outcome.negative = outcome.negative && doubted;
    };
    keepDoubted(staged.outcome.friction);
    keepDoubted(staged.outcome.conduction);
}

template <bool Flows> void sweepIn(const SweepJob& job, const SlotPair* pairs, int numPairs, SweepTally& tally) {
    const Stage proposeAndScreen = proposerFor<true>(job.scheme), propose = proposerFor<false>(job.scheme);
    const Stage draw = job.scheme.hasPerpendicular ? drawNoise<true> : drawNoise<false>;

    Staged staged;
    for (Staged::End& end : staged.ends) {
        end.inverseMass = job.inverseMass;
        end.eos = eosOf(splatRow(job.eosRows), job.classTable[0]);
    }
    reduceMasses(staged);
    for (int start = 0; start < numPairs; start += Lanes) {
        staged.batch.assign(pairs + start, numPairs - start);
        if (job.traits != nullptr) {
            loadTraits(job, staged, Batch::First);
            loadTraits(job, staged, Batch::Second);
            reduceMasses(staged);
        }
        couplePairs<Flows>(job, staged);
        if (job.scheme.library.rowsPerBead > 0)
            loadOwnEos(job, staged);
        draw(job, staged);
        loadStates<Flows>(job, staged);
        (job.screensFirst ? proposeAndScreen : propose)(job, staged);
        if (job.screensFirst && anyOf(staged.outcome.friction.rejected || staged.outcome.conduction.rejected))
            settleDoubts(job, staged, propose);
        storeStates<Flows>(job, staged);
        if (DPDE_RARELY(job.wallImpulses != nullptr || tally.fluxes != nullptr))
            recordTransfers(job, staged.batch, beadOf(staged.ends[0].state, staged.ends[0]),
                            beadOf(staged.ends[1].state, staged.ends[1]), staged.exchange, staged.outcome,
                            tally.fluxes);
        count(job, staged.batch, staged.outcome.friction, tally.friction, tally.exhausted);
        count(job, staged.batch, staged.outcome.conduction, tally.conduction, tally.exhausted);
    }
}

inline void sweep(const SweepJob& job, const SlotPair* pairs, int numPairs, SweepTally& tally) {
    (job.flow != nullptr ? sweepIn<true> : sweepIn<false>)(job, pairs, numPairs, tally);
}

} // namespace dpde::cpu::DPDE_VARIANT
