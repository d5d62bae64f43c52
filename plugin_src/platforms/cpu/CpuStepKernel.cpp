#include "platforms/cpu/CpuStepKernel.h"

#include "api/Errors.h"
#include "platforms/cpu/CpuBeadEos.h"

#include <limits>

using OpenMM::Vec3;

namespace dpde::cpu {

void CpuStepKernel::setModel(std::shared_ptr<const Model> newModel) {
    heatSources.reset();
    model = std::move(newModel);
    eosRows.assign(model->eosRows.begin(), model->eosRows.end());
    pairRows.assign(model->pairs.rows.begin(), model->pairs.rows.end());
    segments.assign(model->tables.segments.begin(), model->tables.segments.end());
    knotRows.assign(model->beadEos.knotRows.begin(), model->beadEos.knotRows.end());
    const std::vector<double>& masses = beads->inverseMass;
    const bool alike = model->numClasses == 1 && std::equal(masses.begin() + 1, masses.end(), masses.begin());
    // At small heat capacities the fast acceptance test leaves a doubt in most batches.
    const auto isLarge = [](const EquationOfState& eos) { return eos.heatCapacityAt(1e9) >= 25 * Boltzmann; };
    screensFirst = std::all_of(model->classEos.begin(), model->classEos.end(), isLarge);
    states.resize(beads->size());
    traits.resize(alike ? 0 : beads->size());
    centres.resize(beads->areParticles() ? 0 : inverseMasses.size());
    // With substeps, most evaluations of the forces are followed by no sweep.
    const bool shares = beads->areParticles() && (model->numSubsteps == 1 || model->beadEos.densityCutoff > 0);
    services->sweepRange = {model->periodic, shares ? getReach() : 0, model->numDimensions};
}

void CpuStepKernel::kickAndDrift(const VerletStep& step) {
    const Stopwatch stopwatch(verletSeconds);
    services->forgetPairs();
    if (!beads->areParticles()) { // the constraint solvers and virtual sites cost far more than the loops
        ReferenceStepKernel::kickAndDrift(step);
        return;
    }
    services->workers.forRanges(beads->size(), [&](int begin, int end) {
        const bool kicks = step.hasForces || model->numDimensions == 2;
        Vec3* const positions = data.positions->data();
        Vec3* const velocities = data.velocities->data();
        for (int i = begin; i < end; i++)
            if (!beads->hasWalls || inverseMasses[i] > 0) {
                if (kicks)
                    velocities[i] = halfKicked(i, step);
                positions[i] += velocities[i] * step.size;
            }
    });
}

void CpuStepKernel::kick(const VerletStep& step) {
    const Stopwatch stopwatch(verletSeconds);
    if (!beads->areParticles())
        ReferenceStepKernel::kick(step);
    else if (step.hasForces)
        services->workers.forRanges(beads->size(), [&](int begin, int end) {
            for (int i = begin; i < end; i++)
                if (inverseMasses[i] > 0)
                    (*data.velocities)[i] = halfKicked(i, step);
        });
}

bool CpuStepKernel::clearForces() {
    const Stopwatch stopwatch(verletSeconds);
    const auto start = data.forces->begin();
    services->workers.forRanges(static_cast<int>(data.forces->size()),
                                [&](int begin, int end) { std::fill(start + begin, start + end, Vec3()); });
    return true;
}

int CpuStepKernel::sweep(std::uint32_t seed, std::uint64_t sweepNumber) {
    const Workers::KeepAwake awake(services->workers);
    findPairs();
    if (model->beadEos.rowsPerBead > 0)
        getBeadEos().describeBeads(records);
    gather();
    const int exhausted = stepPairs(seed, sweepNumber);
    scatter();
    return exhausted;
}

ReferenceBeadEos& CpuStepKernel::getBeadEos() {
    if (!beadEos)
        beadEos = std::make_unique<CpuBeadEos>(*this, *services, [this] { findPairs(); });
    return *beadEos;
}

Points CpuStepKernel::beadPoints() const {
    if (beads->areParticles())
        return {*data.positions, nullptr, space(), getReach()};
    return {centres, &beads->holder, space(), getReach()};
}

void CpuStepKernel::findPairs() {
    if (!beads->areParticles())
        services->workers.forRanges(beads->size(), [&](int begin, int end) {
            for (int bead = begin; bead < end; bead++)
                centres[beads->holder[bead]] = centreOf(bead, *data.positions);
        });
    services->findForSweep(beadPoints());
}

// Both copies go in the System's order, so that only our own array, of one cache line a bead, is touched at random.

void CpuStepKernel::gather() {
    const Stopwatch stopwatch(copySeconds);
    services->workers.forRanges(beads->size(), [&](int begin, int end) {
        const int* const slotOf = services->search.getSorted().slotOf.data();
        const double* const energy = energies.data();
        BeadState* const sorted = states.data();
        double check = 0;
        const auto put = [&](int bead, const Vec3& velocity) {
            __builtin_prefetch(&sorted[slotOf[bead + PrefetchDistance]], 1);
            sorted[slotOf[bead]] = {velocity[0], velocity[1], velocity[2], energy[bead]};
            check += velocity[0] + velocity[1] + velocity[2];
        };
        if (const Vec3* const velocities = data.velocities->data(); areBeadsSimple())
            for (int i = begin; i < end; i++)
                put(i, velocities[i]);
        else
            for (int bead = begin; bead < end; bead++)
                put(bead, velocityOf(bead));
        if (!std::isfinite(check))
            for (int bead = begin; bead < end; bead++)
                if (!isFinite(velocityOf(bead)))
                    throwNotFinite("velocity", beads->holder[bead]);

        if (!traits.empty())
            for (int bead = begin; bead < end; bead++) {
                const int beadClass = model->beadClass[bead];
                __builtin_prefetch(&traits[slotOf[bead + PrefetchDistance]], 1);
                const auto leading = static_cast<float>(beads->inverseMass[bead]);
                traits[slotOf[bead]] = {leading, static_cast<float>(beads->inverseMass[bead] - leading), beadClass,
                                        model->classTable[beadClass]};
            }
    });
}

void CpuStepKernel::scatter() {
    const Stopwatch stopwatch(copySeconds);
    services->workers.forRanges(beads->size(), [&](int begin, int end) {
        const int* const slotOf = services->search.getSorted().slotOf.data();
        double* const energy = energies.data();
        const BeadState* const sorted = states.data();
        const auto take = [&](int bead) {
            __builtin_prefetch(&sorted[slotOf[bead + PrefetchDistance]]);
            const BeadState& state = sorted[slotOf[bead]];
            energy[bead] = state.energy;
            return Vec3(state.vx, state.vy, state.vz);
        };
        if (Vec3* const velocities = data.velocities->data(); areBeadsSimple())
            for (int i = begin; i < end; i++) {
                __builtin_prefetch(&velocities[std::min(i + 2 * PrefetchDistance, end - 1)], 1);
                velocities[i] = take(i);
            }
        else
            for (int bead = begin; bead < end; bead++)
                setVelocityOf(bead, take(bead));
    });
}

int CpuStepKernel::stepPairs(std::uint32_t seed, std::uint64_t sweepNumber) {
    const CellList& sorted = services->search.getSorted();
    const SweepJob job = {sorted.grid.metric,
                          model->toScheme<Scheme>(segments.data(), knotRows.data(), records.data()),
                          seed,
                          sweepNumber,
                          sorted.scaled.data(),
                          states.data(),
                          traits.empty() ? nullptr : traits.data(),
                          beads->inverseMass[0],
                          model->numClasses,
                          model->pairs.isSparse() ? model->pairs.partners.data() : nullptr,
                          eosRows.data(),
                          pairRows.data(),
                          model->classTable.data(),
                          screensFirst,
                          model->driving.wallOfParticle.data(),
                          beads->hasWalls ? &driven.wallImpulses[0][0] : nullptr};
    constexpr int None = std::numeric_limits<int>::max();
    std::vector<SweepTally> tallies(services->search.getTiles().size(), {{}, {}, None, nullptr});
    std::vector<FluxLanes> fluxes(model->recordFluxes ? tallies.size() : 0);
    for (std::size_t tile = 0; tile < fluxes.size(); tile++)
        tallies[tile].fluxes = &fluxes[tile];
    const auto prepare = [&](const Tile& tile) {
        tile.prefetchFrom(sorted, job.scaled);
        tile.prefetchFrom(sorted, job.states);
        if (job.traits != nullptr)
            tile.prefetchFrom(sorted, job.traits);
    };
    const auto step = [&](const SlotPair* pairs, int count, int tile) {
        services->routines.sweep(job, pairs, count, tallies[tile]);
    };
    services->search.forEachRound({model->cutoff, nullptr, 0, model->recordFluxes}, prepare, step, pairSeconds);
    addPairFluxes(fluxes);

    int exhausted = None;
    for (const SweepTally& tally : tallies) {
        statistics += {{tally.friction.attempted, tally.friction.rejected, tally.friction.negative},
                       {tally.conduction.attempted, tally.conduction.rejected, tally.conduction.negative}};
        exhausted = std::min(exhausted, tally.exhausted);
    }
    return exhausted == None ? -1 : exhausted;
}

std::vector<SweptPair> CpuStepKernel::getSweptPairs() {
    services->forgetPairs(); // a Force may have used the search since; the positions give the same order again
    findPairs();
    PairSearch& search = services->search;
    const ScaledPosition* scaled = search.getSorted().scaled.data();
    std::vector<std::vector<SweptPair>> byTile(search.getTiles().size());
    const auto record = [&](const SlotPair* pairs, int count, int tile) {
        const int round = byTile[tile].empty() ? 0 : byTile[tile].back().round + 1;
        for (int i = 0; i < count; i++)
            byTile[tile].push_back(
                {scaled[pairs[i].first].id, scaled[pairs[i].second].id, search.getTiles()[tile].phase, tile, round});
    };
    search.forEachRound({model->cutoff, nullptr, 0, true}, [](const Tile&) {}, record, pairSeconds);
    std::vector<SweptPair> swept;
    for (const std::vector<SweptPair>& pairs : byTile)
        swept.insert(swept.end(), pairs.begin(), pairs.end());
    return swept;
}

std::map<std::string, double> CpuStepKernel::getDiagnostics() {
    const PairSearch& search = services->search;
    std::map<std::string, double> values = {{"verletSeconds", verletSeconds},
                                            {"forceSeconds", services->forceSeconds},
                                            {"sortSeconds", search.sortSeconds},
                                            {"searchSeconds", search.searchSeconds},
                                            {"scheduleSeconds", search.scheduleSeconds},
                                            {"copySeconds", copySeconds},
                                            {"pairSeconds", pairSeconds},
                                            {"parallelSeconds", services->workers.parallelSeconds},
                                            {"numSearches", static_cast<double>(search.numRuns)},
                                            {"numTiles", static_cast<double>(search.getTiles().size())},
                                            {"numLanes", static_cast<double>(search.numLanes)}};
    for (const Tile& tile : search.getTiles())
        values["tilesAtOnce"] += tile.phase == 0 ? 1 : 0;
    values["tileSeconds"] = search.tileSeconds;
    values["predictedTiles"] = search.predictSeconds();
    return values;
}

} // namespace dpde::cpu
