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
    shop->searchAnew({*data.positions, nullptr, {model.periodic ? data.periodicBoxVectors : nullptr, 3}, model.cutoff});

    const Stopwatch stopwatch(shop->repulsionSeconds);
    const SortedSites& sorted = shop->search.getSorted();
    const int numParticles = static_cast<int>(forces.size());
    shop->workers.forRanges(numParticles, [&](int begin, int end, int) {
        std::fill(forces.begin() + begin, forces.begin() + end, Force{});
        if (!classes.empty())
            for (int slot = begin; slot < end; slot++)
                classes[slot] = model.particleClass[sorted.sites[slot].id];
    });

    const RepulsionJob job = {sorted.lattice.metric, sorted.sites.data(), classes.empty() ? nullptr : classes.data(),
                              model.numClasses,      pairRows.data(),     forces.data()};
    std::vector<double> energies(shop->search.getTiles().size());
    shop->search.forEachTile([&](const Schedule& schedule, int tile) {
        schedule.prefetch(job.sites);
        schedule.prefetch(job.forces);
        energies[tile] = shop->routines.repel(job, schedule.pairs.data(), static_cast<int>(schedule.pairs.size()));
    });

    if (includeForces)
        shop->workers.forRanges(numParticles, [&](int begin, int end, int) {
            for (int i = begin; i < end; i++) {
                __builtin_prefetch(&forces[sorted.slotOf[std::min(i + PrefetchDistance, end - 1)]]);
                const Force& force = forces[sorted.slotOf[i]];
                (*data.forces)[i] += OpenMM::Vec3(force.x, force.y, force.z);
            }
        });
    return std::accumulate(energies.begin(), energies.end(), 0.0);
}

} // namespace dpde::cpu
