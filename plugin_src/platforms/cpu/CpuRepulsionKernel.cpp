#include "platforms/cpu/CpuRepulsionKernel.h"

#include <numeric>

namespace dpde::cpu {

void CpuRepulsionKernel::update(const RepulsionModel& newModel) {
    model = newModel;
    pairRows.clear();
    for (std::size_t i = 0; i < model.cutoffs.size(); i++)
        for (const double value :
             {model.repulsions[i], 1 / model.cutoffs[i], model.repulsions[i] * model.cutoffs[i] / 2, 0.0})
            pairRows.push_back(static_cast<float>(value));
    classes.resize(model.numClasses > 1 ? model.particleClass.size() : 0);
    forces.resize(model.particleClass.size());
}

double CpuRepulsionKernel::execute(bool includeForces, bool /*includeEnergy*/) {
    const Workers::KeepAwake awake(services->workers);
    services->searchAnew(
        {*data.positions, nullptr, {model.periodic ? data.periodicBoxVectors : nullptr, 3}, model.cutoff});
    clearForces();

    const CellList& sorted = services->search.getSorted();
    const RepulsionJob job = {sorted.grid.metric, sorted.scaled.data(), classes.empty() ? nullptr : classes.data(),
                              model.numClasses,   pairRows.data(),      forces.data()};
    std::vector<double> energies(services->search.getTiles().size());
    const auto prepare = [&](const Tile& tile) {
        tile.prefetchFrom(sorted, job.scaled);
        tile.prefetchFrom(sorted, job.forces);
    };
    const auto repel = [&](const SlotPair* pairs, int count, int tile) {
        energies[tile] = services->routines.repel(job, pairs, count);
    };
    services->search.forEachTile(prepare, repel, services->repulsionSeconds);

    if (includeForces)
        addForces();
    return std::accumulate(energies.begin(), energies.end(), 0.0);
}

void CpuRepulsionKernel::clearForces() {
    const Stopwatch stopwatch(services->repulsionSeconds);
    const ScaledPosition* const scaled = services->search.getSorted().scaled.data();
    services->workers.forRanges(static_cast<int>(forces.size()), [&](int begin, int end) {
        std::fill(forces.begin() + begin, forces.begin() + end, Force{});
        if (!classes.empty())
            for (int slot = begin; slot < end; slot++)
                classes[slot] = model.particleClass[scaled[slot].id];
    });
}

void CpuRepulsionKernel::addForces() {
    const Stopwatch stopwatch(services->repulsionSeconds);
    services->workers.forRanges(static_cast<int>(forces.size()), [&](int begin, int end) {
        const int* const slotOf = services->search.getSorted().slotOf.data();
        const Force* const ours = forces.data();
        OpenMM::Vec3* const totals = data.forces->data();
        for (int i = begin; i < end; i++) {
            __builtin_prefetch(&ours[slotOf[i + PrefetchDistance]]);
            const Force& force = ours[slotOf[i]];
            totals[i] += OpenMM::Vec3(force.x, force.y, force.z);
        }
    });
}

} // namespace dpde::cpu
