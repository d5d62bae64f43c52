#include "platforms/cpu/CpuPairForceKernel.h"

#include <numeric>

namespace dpde::cpu {

void CpuPairForceKernel::setModel(std::shared_ptr<const PairForceModel> newModel) {
    model = std::move(newModel);
    services->forceRanges[this] = {model->periodic, model->cutoff};
    pairRows.assign(model->pairs.rows.begin(), model->pairs.rows.end());
    embeddingRows.assign(model->embeddingRows.begin(), model->embeddingRows.end());
    splines.assign(model->splines.begin(), model->splines.end());
    const int size = static_cast<int>(model->particleClass.size());
    tagged.resize(model->hasDensity() || model->pairs.numClasses > 1 ? size : 0);
    densities.resize(model->hasDensity() ? size : 0);
    exclusionSpan = 0;
    for (int i = 0; i < size && !model->exclusions.empty(); i++)
        for (int k = model->exclusions[i]; k < model->exclusions[i + 1]; k++)
            exclusionSpan = std::max(exclusionSpan, model->exclusions[k] - i);
}

double CpuPairForceKernel::execute(const Box& newBox, bool includeForces, bool includeEnergy) {
    const Workers::KeepAwake awake(services->workers);
    const double energy = evaluate(newBox, PairSum::Forces, includeEnergy);
    if (!includeForces)
        return energy;
    const Stopwatch stopwatch(services->forceSeconds);
    services->workers.forRanges(static_cast<int>(sums.size()), [&](int begin, int end) {
        const int* const slotOf = services->search.getSorted().slotOf.data();
        const Force* const ours = sums.data();
        OpenMM::Vec3* const totals = data.forces->data();
        for (int i = begin; i < end; i++) {
            __builtin_prefetch(&ours[slotOf[i + PrefetchDistance]]);
            const Force& force = ours[slotOf[i]];
            totals[i] += OpenMM::Vec3(force.x, force.y, force.z);
        }
    });
    return energy;
}

PairObservables CpuPairForceKernel::observe(const Box& newBox) {
    const Workers::KeepAwake awake(services->workers);
    evaluate(newBox, PairSum::Virials, false);
    const std::size_t size = model->particleClass.size();
    PairObservables result = {std::vector<double>(densities.size()), std::vector<double>(6 * size)};
    services->workers.forRanges(static_cast<int>(size), [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; i++) {
            const std::size_t slot = services->search.getSorted().slotOf[i];
            const Force &diagonal = sums[2 * slot], &off = sums[2 * slot + 1];
            double* to = &result.virials[6 * i];
            for (const float value : {diagonal.x, diagonal.y, diagonal.z, off.x, off.y, off.z})
                *to++ = 0.5 * value;
            if (!densities.empty())
                result.densities[i] = densities[slot];
        }
    });
    return result;
}

std::vector<ParticleTerms> CpuPairForceKernel::sumPairTerms(const Box& newBox) {
    const Workers::KeepAwake awake(services->workers);
    box = newBox;
    services->findForForce(*data.positions, model->periodic ? box.data() : nullptr);
    prepareSlots(PairSum::Virials);
    runPairLoop(PairSum::Virials, false, false);
    std::vector<ParticleTerms> terms(model->particleClass.size());
    for (std::size_t i = 0; i < terms.size(); i++) {
        const std::size_t slot = services->search.getSorted().slotOf[i];
        const Force &one = sums[2 * slot], &two = sums[2 * slot + 1];
        terms[i] = {{0.5 * one.x, 0.5 * one.y, 0.5 * one.z, 0.5 * two.x, 0.5 * two.y, 0.5 * two.z}, 0.5 * one.w};
    }
    return terms;
}

double CpuPairForceKernel::evaluate(const Box& newBox, PairSum what, bool includeEnergy) {
    box = newBox; // the search points to it
    services->findForForce(*data.positions, model->periodic ? box.data() : nullptr);
    prepareSlots(what);
    if (!model->hasDensity())
        return runPairLoop(what, includeEnergy);
    runPairLoop(PairSum::Densities, false);
    const double energy = embed();
    runPairLoop(what, false);
    return energy;
}

void CpuPairForceKernel::prepareSlots(PairSum what) {
    const Stopwatch stopwatch(services->forceSeconds);
    const Buffer<ScaledPosition>& scaled = services->search.getSorted().scaled;
    const std::ptrdiff_t width = what == PairSum::Virials ? 2 : 1;
    sums.resize(width * scaled.size());
    services->workers.forRanges(static_cast<int>(scaled.size()), [&](int begin, int end) {
        std::fill(sums.begin() + width * begin, sums.begin() + width * end, Force{});
        if (!densities.empty())
            std::fill(densities.begin() + begin, densities.begin() + end, 0);
        const bool typed = model->pairs.numClasses > 1 || model->embeddingRows.size() > 4;
        for (int slot = begin; slot < end && !tagged.empty(); slot++) {
            tagged[slot] = scaled[slot];
            tagged[slot].id = typed ? model->particleClass[scaled[slot].id] : 0;
        }
    });
}

double CpuPairForceKernel::runPairLoop(PairSum what, bool includeEnergy, bool withEmbeddings) {
    const bool embedded = withEmbeddings && model->hasDensity();
    PairSearch& search = services->search;
    const CellList& sorted = search.getSorted();
    const PairJob job = {sorted.grid.metric,
                         tagged.empty() ? sorted.scaled.data() : tagged.data(),
                         model->evaluator,
                         what,
                         embedded,
                         includeEnergy,
                         model->pairs.numClasses,
                         model->pairs.isSparse() ? model->pairs.partners.data() : nullptr,
                         pairRows.data(),
                         splines.data(),
                         densities.data(),
                         sums.data()};
    // An evaluator gives 0 beyond its cutoff, so a few pairs too many cost less than picking them out.
    const double cutoff = model->cutoff < 0.85 * search.getCutoff() ? model->cutoff : search.getCutoff();
    std::vector<double> energies(search.getTiles().size());
    const auto prepare = [&](const Tile& tile) {
        tile.prefetchFrom(sorted, job.points);
        if (what == PairSum::Forces)
            tile.prefetchFrom(sorted, job.sums);
    };
    const auto add = [&](const SlotPair* pairs, int count, int tile) {
        energies[tile] = services->routines.sumPairs(job, pairs, count);
    };
    search.forEachTile({cutoff, exclusionSpan > 0 ? model->exclusions.data() : nullptr, exclusionSpan}, prepare, add,
                       services->forceSeconds);
    return std::accumulate(energies.begin(), energies.end(), 0.0);
}

double CpuPairForceKernel::embed() {
    const Stopwatch stopwatch(services->forceSeconds);
    // Blocks of one size, so that the sum does not depend on the threads.
    constexpr int BlockSize = 4096;
    const int size = static_cast<int>(densities.size());
    std::vector<double> energies((size + BlockSize - 1) / BlockSize);
    std::atomic<bool> pastTable = false;
    services->workers.forEach(static_cast<int>(energies.size()), [&](int block, int) {
        const int begin = block * BlockSize;
        if (!services->routines.embed(embeddingRows.data(), splines.data(), &densities[begin], &tagged[begin],
                                      std::min(BlockSize, size - begin), energies[block]))
            pastTable = true;
    });
    for (int i = 0; i < size && pastTable; i++) {
        const float density = densities[services->search.getSorted().slotOf[i]];
        if (density * embeddingRows[4L * model->particleClass[i]] > 1)
            model->throwPastTable(i, density);
    }
    return std::accumulate(energies.begin(), energies.end(), 0.0);
}

} // namespace dpde::cpu
