#include "platforms/cpu/CpuBeadEos.h"

#include <cstring>

namespace dpde::cpu {

void CpuBeadEos::runPairLoop(PairSum what, double cutoff) {
    PairSearch& search = services.search;
    const CellList& sorted = search.getSorted();
    const std::array<float, 4> row = {static_cast<float>(lucyHeight(cutoff, model->numDimensions)),
                                      static_cast<float>(1 / cutoff)};
    PairJob job = {};
    job.metric = sorted.grid.metric;
    job.points = what == PairSum::Densities ? sorted.scaled.data() : tagged.data();
    job.evaluator = scalar::LucyEvaluator;
    job.what = what;
    job.embedded = true;
    job.numClasses = 1;
    job.pairRows = row.data();
    job.densities = weights.data();
    job.sums = sums.data();
    const auto prepare = [&](const Tile& tile) {
        tile.prefetchFrom(sorted, job.points);
        if (what == PairSum::Forces)
            tile.prefetchFrom(sorted, job.sums);
    };
    const auto add = [&](const SlotPair* pairs, int count, int /*tile*/) {
        services.routines.sumPairs(job, pairs, count);
    };
    // The kernel is 0 beyond its cutoff, so a few pairs too many cost less than picking them out.
    search.forEachTile({cutoff < 0.85 * search.getCutoff() ? cutoff : search.getCutoff()}, prepare, add,
                       services.forceSeconds);
}

void CpuBeadEos::sumDensities() {
    const Workers::KeepAwake awake(services.workers);
    findPairs();
    weights.resize(beads.size());
    const int* const slotOf = services.search.getSorted().slotOf.data();
    for (const double cutoff : model->beadEos.densityCutoffs) {
        forBeads([&](int begin, int end) { std::fill(weights.begin() + begin, weights.begin() + end, 0); });
        runPairLoop(PairSum::Densities, cutoff);
        forBeads([&](int begin, int end) {
            for (int bead = begin; bead < end; bead++)
                if (hasCutoff(bead, cutoff))
                    densities[bead] = weights[slotOf[bead]];
        });
    }
}

void CpuBeadEos::clearSums(PairSum what) {
    findPairs();
    const CellList& sorted = services.search.getSorted();
    const std::ptrdiff_t width = what == PairSum::Virials ? 2 : 1;
    tagged.resize(beads.size());
    sums.resize(width * beads.size());
    forBeads([&](int begin, int end) {
        std::fill(sums.begin() + width * begin, sums.begin() + width * end, Force{});
        std::copy(sorted.scaled.begin() + begin, sorted.scaled.begin() + end, tagged.begin() + begin);
    });
}

template <class SlopeOf> void CpuBeadEos::addForces(PairSum what, double cutoff, const SlopeOf& slopeOfBead) {
    const int* const slotOf = services.search.getSorted().slotOf.data();
    forBeads([&](int begin, int end) {
        for (int bead = begin; bead < end; bead++) {
            const auto slope = static_cast<float>(slopeOfBead(bead));
            std::memcpy(&tagged[slotOf[bead]].id, &slope, sizeof slope);
        }
    });
    runPairLoop(what, cutoff);
}

void CpuBeadEos::kick(double time) {
    const Workers::KeepAwake awake(services.workers);
    clearSums(PairSum::Forces);
    for (const double cutoff : model->beadEos.densityCutoffs)
        addForces(PairSum::Forces, cutoff, [&](int bead) { return hasCutoff(bead, cutoff) ? slopeOf(bead) : 0; });
    const int* const slotOf = services.search.getSorted().slotOf.data();
    forBeads([&](int begin, int end) {
        for (int bead = begin; bead < end; bead++) {
            __builtin_prefetch(&sums[slotOf[bead + PrefetchDistance]]);
            const Force& force = sums[slotOf[bead]];
            push(bead, OpenMM::Vec3(force.x, force.y, force.z) * time);
        }
    });
}

std::vector<double> CpuBeadEos::computeVirials(bool ownOnly) {
    const Workers::KeepAwake awake(services.workers);
    std::vector<double> virials(std::size_t{6} * beads.size(), 0);
    for (const double cutoff : model->beadEos.densityCutoffs) {
        const auto slopeHere = [&](int bead) { return hasCutoff(bead, cutoff) ? slopeOf(bead) : 0; };
        // The pair loop adds the slopes of both ends, so halves give the sums that a bead's own slope multiplies.
        clearSums(PairSum::Virials);
        addForces(PairSum::Virials, cutoff, [&](int bead) { return ownOnly ? 0.5 : slopeHere(bead); });
        forBeads([&](int begin, int end) {
            for (int bead = begin; bead < end; bead++) {
                const std::size_t slot = services.search.getSorted().slotOf[bead];
                const Force &diagonal = sums[2 * slot], &off = sums[2 * slot + 1];
                double* sum = &virials[std::size_t{6} * bead];
                for (const float term : {diagonal.x, diagonal.y, diagonal.z, off.x, off.y, off.z})
                    *sum++ += 0.5 * term * (ownOnly ? slopeHere(bead) : 1);
            }
        });
    }
    return virials;
}

} // namespace dpde::cpu
