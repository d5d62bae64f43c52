#pragma once

#include "core/cpu/SharedSearch.h"
#include "core/model/PairTerm.h"

#include <cstring>
#include <memory>

namespace dpde::cpu {

/** The sums of one PairTerm, with threads and SIMD. ReferencePairLoop has the same methods, and describes them. */
class PairLoop {
public:
    PairLoop(std::shared_ptr<SharedSearch> shared, std::shared_ptr<const PairTerm> term);
    PairLoop(const PairLoop&) = delete;
    PairLoop& operator=(const PairLoop&) = delete;
    ~PairLoop() { shared->forceRanges.erase(this); }

    Workers::KeepAwake keepAwake() { return Workers::KeepAwake(shared->workers); }
    void forgetPairs() { shared->forgetPairs(); }
    void setSites(const Row* rows) { sites = rows; }
    void findPairs(const Points& points);

    void sumDensities();
    double embed();
    double sumForces(bool includeEnergy);
    std::vector<ParticleTerms> sumTerms(VirialKind kind);

    template <class SlopeOf> void setSlopes(const SlopeOf& slopeOf) {
        tagPoints();
        forEachPoint(tagged.data(), [&](int point, ScaledPosition& position) {
            const auto slope = static_cast<float>(slopeOf(point));
            std::memcpy(&position.id, &slope, sizeof slope);
        });
    }

    template <class Visit> void forEachDensity(const Visit& visit) { forEachPoint(densities.data(), visit); }

    template <class Visit> void forEachForce(const Visit& visit) {
        forEachPoint(sums.data(), [&](int point, const Force& f) { visit(point, Vector(f.x, f.y, f.z)); });
    }

    template <class Visit> void forEachEnergy(const Visit& visit) {
        forEachPoint(sums.data(), [&](int point, const Force& f) { visit(point, 0.5 * f.w); });
    }

private:
    int size() const { return shared->search.getPoints().size; }

    /** Calls visit(point, element) on an array that has one element for each slot. */
    template <class T, class Visit> void forEachPoint(T* bySlot, const Visit& visit) {
        const Stopwatch stopwatch(shared->forceSeconds);
        shared->workers.forRanges(size(), [&](int begin, int end) {
            const int* const slotOf = shared->search.getSorted().slotOf.data();
            for (int point = begin; point < end; point++) {
                __builtin_prefetch(&bySlot[slotOf[point + PrefetchDistance]]);
                visit(point, bySlot[slotOf[point]]);
            }
        });
    }

    template <class T> void clear(Buffer<T>& bySlot, std::ptrdiff_t width);
    void tagPoints();
    double run(PairSum what, bool includeEnergy, bool isFlux = false);

    const std::shared_ptr<SharedSearch> shared;
    const std::shared_ptr<const PairTerm> term;
    /** The term's tables in single precision. */
    const Buffer<float> pairRows, embeddingRows, splines;
    int exclusionSpan = 0;
    /** For each slot. `tagged` has a class or a slope in place of the id, and is empty if the term needs neither. */
    Buffer<ScaledPosition> tagged;
    Buffer<float> densities;
    Buffer<Force> sums;
    /** Once a VirialKind::Total has been asked for, sumForces() finds it on its way. */
    ParticleTerms total = {};
    bool findsTotal = false;
    std::array<Buffer<Force>, 2> sortedSites;
    const Row* sites = nullptr;
};

} // namespace dpde::cpu
