#include "core/cpu/Sweep.h"

#include <limits>
#include <numeric>

namespace dpde::cpu {
namespace {

bool areSimple(const Beads& beads) { return beads.areParticles() && !beads.hasWalls; }

} // namespace

int Sweep::run(HostBeads& host, const Space& space, std::uint32_t seed, std::uint64_t sweepNumber) {
    const Workers::KeepAwake awake(shared.workers);
    if (model != host.model)
        loadModel(host);
    shared.findForSweep(host.locate(space));
    records.describe(host, shared.search.getSorted());
    gather(host);
    const int exhausted = stepPairs(host, space.getFlow(), seed, sweepNumber);
    scatter(host, !space.getFlow().isAtRest());
    return exhausted;
}

void Sweep::loadModel(const HostBeads& host) {
    model = host.model;
    eosRows.assign(model->eosRows.begin(), model->eosRows.end());
    pairRows.assign(model->pairs.rows.begin(), model->pairs.rows.end());
    segments.assign(model->tables.segments.begin(), model->tables.segments.end());
    knotRows.assign(model->variableEos.knotRows.begin(), model->variableEos.knotRows.end());
    const std::vector<double>& masses = host.beads.inverseMass;
    const bool alike = model->numClasses == 1 && std::equal(masses.begin() + 1, masses.end(), masses.begin());
    // At small heat capacities the fast acceptance test leaves a doubt in most batches.
    const auto isLarge = [](const EquationOfState& eos) { return eos.heatCapacityAt(1e9) >= 25 * Boltzmann; };
    screensFirst = std::all_of(model->classEos.begin(), model->classEos.end(), isLarge);
    states.resize(host.size());
    traits.resize(alike ? 0 : host.size());
}

// Both copies go in the System's order, so that only our own array, of one cache line a bead, is touched at random.

void Sweep::gather(const HostBeads& host) {
    const Stopwatch stopwatch(shared.copySeconds);
    const Beads& beads = host.beads;
    shared.workers.forRanges(beads.size(), [&](int begin, int end) {
        const int* const slotOf = shared.search.getSorted().slotOf.data();
        const double* const energy = host.fields[InternalEnergyField].data();
        BeadState* const sorted = states.data();
        double check = 0;
        const auto put = [&](int bead, const Vector& velocity) {
            __builtin_prefetch(&sorted[slotOf[bead + PrefetchDistance]], 1);
            sorted[slotOf[bead]] = {velocity[0], velocity[1], velocity[2], energy[bead]};
            check += velocity[0] + velocity[1] + velocity[2];
        };
        if (const VectorArray velocities = host.velocities; areSimple(beads))
            for (int i = begin; i < end; i++)
                put(i, velocities[i]);
        else
            for (int bead = begin; bead < end; bead++)
                put(bead, host.velocityOf(bead));
        if (!std::isfinite(check))
            for (int bead = begin; bead < end; bead++)
                if (!isFinite(host.velocityOf(bead)))
                    throwNotFinite("velocity", beads.mainParticle[bead]);

        if (!traits.empty())
            for (int bead = begin; bead < end; bead++) {
                const int beadClass = model->beadClass[bead];
                __builtin_prefetch(&traits[slotOf[bead + PrefetchDistance]], 1);
                const auto leading = static_cast<float>(beads.inverseMass[bead]);
                traits[slotOf[bead]] = {leading, static_cast<float>(beads.inverseMass[bead] - leading), beadClass,
                                        model->classTable[beadClass]};
            }
    });
}

/** The work is summed by bead, since a sum by pair would depend on how the threads fill their batches. */
void Sweep::scatter(HostBeads& host, bool findsWork) {
    const Stopwatch stopwatch(shared.copySeconds);
    gains.resize(findsWork ? host.size() : 0);
    shared.workers.forRanges(host.size(), [&](int begin, int end) {
        const int* const slotOf = shared.search.getSorted().slotOf.data();
        double* const energy = host.fields[InternalEnergyField].data();
        const BeadState* const sorted = states.data();
        const auto take = [&](int bead) {
            __builtin_prefetch(&sorted[slotOf[bead + PrefetchDistance]]);
            const BeadState state = sorted[slotOf[bead]];
            energy[bead] = state.energy;
            return Vector(state.vx, state.vy, state.vz);
        };
        if (const VectorArray velocities = host.velocities; findsWork) // a flow has only simple beads
            for (int i = begin; i < end; i++) {
                const double oldEnergy = energy[i];
                const Vector before = velocities[i], after = take(i);
                velocities.set(i, after);
                gains[i] =
                    energy[i] - oldEnergy + 0.5 * host.beads.particleMass[i] * (after - before).dot(after + before);
            }
        else if (areSimple(host.beads))
            for (int i = begin; i < end; i++) {
                __builtin_prefetch(velocities.data + 3L * std::min(i + 2 * PrefetchDistance, end - 1), 1);
                velocities.set(i, take(i));
            }
        else
            for (int bead = begin; bead < end; bead++)
                host.accelerate(bead, take(bead) - host.velocityOf(bead));
    });
    work += std::reduce(gains.begin(), gains.end());
}

int Sweep::stepPairs(HostBeads& host, const Flow& flow, std::uint32_t seed, std::uint64_t sweepNumber) {
    const std::array<float, 6> gradient = flow.pack<float>();
    const CellList& sorted = shared.search.getSorted();
    const SweepJob job = {sorted.grid.metric,
                          model->toScheme<Scheme>(segments.data(), knotRows.data(), records.data()),
                          seed,
                          sweepNumber,
                          sorted.scaled.data(),
                          states.data(),
                          traits.empty() ? nullptr : traits.data(),
                          host.beads.inverseMass[0],
                          records.getFirstRows(),
                          model->numClasses,
                          model->pairs.isSparse() ? model->pairs.partners.data() : nullptr,
                          eosRows.data(),
                          pairRows.data(),
                          model->classTable.data(),
                          screensFirst,
                          model->driving.wallOfParticle.data(),
                          host.beads.hasWalls ? viewOf(host.wallImpulses).data : nullptr,
                          flow.isAtRest() ? nullptr : gradient.data()};
    constexpr int None = std::numeric_limits<int>::max();
    std::vector<SweepTally> tallies(shared.search.getTiles().size(), {{}, {}, None, nullptr});
    std::vector<FluxLanes> tileFluxes(model->recordFluxes ? tallies.size() : 0);
    for (std::size_t tile = 0; tile < tileFluxes.size(); tile++)
        tallies[tile].fluxes = &tileFluxes[tile];
    const auto prepare = [&](const Tile& tile) {
        tile.prefetchFrom(sorted, job.scaled);
        tile.prefetchFrom(sorted, job.states);
        if (job.traits != nullptr)
            tile.prefetchFrom(sorted, job.traits);
        records.prefetchFor(tile, sorted);
    };
    const auto step = [&](const SlotPair* pairs, int count, int tile) {
        shared.routines.sweep(job, pairs, count, tallies[tile]);
    };
    shared.search.forEachRound({model->cutoff, nullptr, 0, model->recordFluxes}, prepare, step, shared.pairSeconds);

    for (const FluxLanes& tile : tileFluxes)
        for (int axis = 0; axis < 3; axis++)
            for (int what = 0; what < 4; what++)
                (what < 3 ? fluxes.momentum[axis][what] : fluxes.energy[axis]) +=
                    std::accumulate(std::begin(tile.sums[axis][what]), std::end(tile.sums[axis][what]), 0.0);
    int exhausted = None;
    for (const SweepTally& tally : tallies) {
        statistics += {{tally.friction.attempted, tally.friction.rejected, tally.friction.negative},
                       {tally.conduction.attempted, tally.conduction.rejected, tally.conduction.negative}};
        exhausted = std::min(exhausted, tally.exhausted);
    }
    return exhausted == None ? -1 : exhausted;
}

std::vector<SweptPair> Sweep::listPairs(HostBeads& host, const Space& space) {
    shared.forgetPairs();
    shared.findForSweep(host.locate(space));
    PairSearch& search = shared.search;
    const ScaledPosition* scaled = search.getSorted().scaled.data();
    std::vector<std::vector<SweptPair>> byTile(search.getTiles().size());
    const auto record = [&](const SlotPair* pairs, int count, int tile) {
        const int round = byTile[tile].empty() ? 0 : byTile[tile].back().round + 1;
        for (int i = 0; i < count; i++)
            byTile[tile].push_back(
                {scaled[pairs[i].first].id, scaled[pairs[i].second].id, search.getTiles()[tile].phase, tile, round});
    };
    search.forEachRound({host.model->cutoff, nullptr, 0, true}, [](const Tile&) {}, record, shared.pairSeconds);
    std::vector<SweptPair> swept;
    for (const std::vector<SweptPair>& pairs : byTile)
        swept.insert(swept.end(), pairs.begin(), pairs.end());
    return swept;
}

} // namespace dpde::cpu
