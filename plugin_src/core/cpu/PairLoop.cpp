#include "core/cpu/PairLoop.h"

#include <numeric>
#include <utility>

namespace dpde::cpu {

PairLoop::PairLoop(std::shared_ptr<SharedSearch> givenSearch, std::shared_ptr<const PairTerm> givenTerm)
    : shared(std::move(givenSearch)), term(std::move(givenTerm)),
      pairRows(term->pairs.rows.begin(), term->pairs.rows.end()),
      embeddingRows(term->embeddingRows.begin(), term->embeddingRows.end()),
      splines(term->splines.begin(), term->splines.end()) {
    if (term->slopes != PairTerm::Slopes::Given)
        shared->forceRanges[this] = {term->boundaries, term->cutoff};
    const std::vector<int>& lists = term->exclusions;
    for (int i = 0; !lists.empty() && i < static_cast<int>(term->particleClass.size()); i++)
        for (int k = lists[i]; k < lists[i + 1]; k++)
            exclusionSpan = std::max(exclusionSpan, lists[k] - i);
}

void PairLoop::findPairs(const Points& points) {
    if (term->slopes == PairTerm::Slopes::Given)
        return shared->findForSweep(points);
    shared->findForForce(points);
    if (term->slopes == PairTerm::Slopes::Tabulated || term->pairs.numClasses > 1)
        tagPoints();
    for (int site = 0, count = term->countPairSites(); site < count; site++) {
        sortedSites[site].resize(size());
        forEachPoint(sortedSites[site].data(), [&](int point, Force& sorted) {
            const auto [x, y, z, w] = sites[point * count + site];
            sorted = {static_cast<float>(x), static_cast<float>(y), static_cast<float>(z), static_cast<float>(w)};
        });
    }
}

void PairLoop::tagPoints() {
    const Stopwatch stopwatch(shared->forceSeconds);
    const ScaledPosition* const scaled = shared->search.getSorted().scaled.data();
    const bool typed = term->pairs.numClasses > 1 || embeddingRows.size() > 4;
    tagged.resize(size());
    shared->workers.forRanges(size(), [&](int begin, int end) {
        for (int slot = begin; slot < end; slot++) {
            tagged[slot] = scaled[slot];
            tagged[slot].id = typed ? term->particleClass[scaled[slot].id] : 0;
        }
    });
}

template <class T> void PairLoop::clear(Buffer<T>& bySlot, std::ptrdiff_t width) {
    const Stopwatch stopwatch(shared->forceSeconds);
    bySlot.resize(width * size());
    shared->workers.forRanges(size(), [&](int begin, int end) {
        std::fill(bySlot.begin() + width * begin, bySlot.begin() + width * end, T{});
    });
}

void PairLoop::sumDensities() {
    clear(densities, 1);
    run(PairSum::Densities, false);
}

double PairLoop::sumForces(bool includeEnergy) {
    clear(sums, 1);
    return run(findsTotal ? PairSum::ForcesAndTotal : PairSum::Forces,
               includeEnergy && term->slopes == PairTerm::Slopes::None);
}

std::vector<ParticleTerms> PairLoop::sumTerms(VirialKind kind) {
    if (kind == VirialKind::Total) {
        if (!std::exchange(findsTotal, true))
            sumForces(false);
        return {total};
    }
    clear(sums, 2);
    run(PairSum::Virials, false, kind == VirialKind::EnergyFlux);
    std::vector<ParticleTerms> terms(size());
    forEachPoint(reinterpret_cast<const Force(*)[2]>(sums.data()), [&](int point, const Force(&both)[2]) {
        const auto& [one, two] = both;
        terms[point] = {{0.5 * one.x, 0.5 * one.y, 0.5 * one.z, 0.5 * two.x, 0.5 * two.y, 0.5 * two.z}, 0.5 * one.w};
    });
    return terms;
}

double PairLoop::run(PairSum what, bool includeEnergy, bool isFlux) {
    PairSearch& search = shared->search;
    const CellList& sorted = search.getSorted();
    const PairJob job = {sorted.grid.metric,
                         tagged.empty() || what == PairSum::Densities ? sorted.scaled.data() : tagged.data(),
                         term->evaluator,
                         what,
                         term->slopes != PairTerm::Slopes::None,
                         isFlux,
                         includeEnergy,
                         term->pairs.numClasses,
                         term->pairs.isSparse() ? term->pairs.partners.data() : nullptr,
                         pairRows.data(),
                         splines.data(),
                         densities.data(),
                         sums.data(),
                         nullptr,
                         term->countPairSites(),
                         {sortedSites[0].data(), sortedSites[1].data()}};
    // An evaluator gives 0 beyond its cutoff, so a few pairs too many cost less than picking them out.
    const double cutoff = term->cutoff < 0.85 * search.getCutoff() ? term->cutoff : search.getCutoff();
    std::vector<double> energies(search.getTiles().size());
    std::vector<std::array<double, 6>> virials(what == PairSum::ForcesAndTotal ? energies.size() : 0);
    const auto prepare = [&](const Tile& tile) {
        tile.prefetchFrom(sorted, job.points);
        if (what == PairSum::Forces || what == PairSum::ForcesAndTotal)
            tile.prefetchFrom(sorted, job.sums);
    };
    const auto add = [&](const SlotPair* pairs, int count, int tile) {
        PairJob ofTile = job;
        ofTile.total = virials.empty() ? nullptr : virials[tile].data();
        energies[tile] = shared->routines.sumPairs(ofTile, pairs, count);
    };
    search.forEachTile({cutoff, exclusionSpan > 0 ? term->exclusions.data() : nullptr, exclusionSpan}, prepare, add,
                       shared->forceSeconds);
    if (what == PairSum::ForcesAndTotal)
        total = {};
    for (const std::array<double, 6>& virial : virials)
        for (int k = 0; k < 6; k++)
            total.virial[k] += virial[k];
    return std::accumulate(energies.begin(), energies.end(), 0.0);
}

double PairLoop::embed() {
    const Stopwatch stopwatch(shared->forceSeconds);
    // Blocks of one size, so that the sum does not depend on the threads.
    constexpr int BlockSize = 4096;
    std::vector<double> energies((size() + BlockSize - 1) / BlockSize);
    std::atomic<bool> pastTable = false;
    shared->workers.forEach(static_cast<int>(energies.size()), [&](int block, int) {
        const int begin = block * BlockSize;
        if (!shared->routines.embed(embeddingRows.data(), splines.data(), &densities[begin], &tagged[begin],
                                    std::min(BlockSize, size() - begin), energies[block]))
            pastTable = true;
    });
    for (int i = 0; i < size() && pastTable; i++) {
        const float density = densities[shared->search.getSorted().slotOf[i]];
        if (density * embeddingRows[4L * term->particleClass[i]] > 1)
            term->throwPastTable(i, density);
    }
    return std::accumulate(energies.begin(), energies.end(), 0.0);
}

} // namespace dpde::cpu
