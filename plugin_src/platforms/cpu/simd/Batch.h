#pragma once

#include "platforms/cpu/simd/Math.h"
#include "platforms/cpu/simd/Search.h"

namespace dpde::cpu::DPDE_VARIANT {

/**
 * Calls visit(batch, size) on `pairs`, one pack at a time. The last batch is filled up with copies of its first pair:
 * they compute and store the very same result, so only counts and sums have to leave them out.
 */
template <class Visit> DPDE_INLINE void forEachBatch(const SlotPair* pairs, int count, Visit visit) {
    SlotPair last[Lanes];
    for (int start = 0; start < count; start += Lanes) {
        const SlotPair* batch = pairs + start;
        const int size = count - start < Lanes ? count - start : Lanes;
        if (size < Lanes) {
            for (int lane = 0; lane < Lanes; lane++)
                last[lane] = batch[lane < size ? lane : 0];
            batch = last;
        }
        visit(batch, size);
    }
}

struct Separation {
    /** From the second to the first, in nm. */
    Real x, y, z;
    Index firstId, secondId;
};

DPDE_INLINE Separation separate(const Metric& metric, const Site* sites, const SlotPair* batch) {
    const Row one = loadRows([&](int lane) { return sites + batch[lane].first; });
    const Row two = loadRows([&](int lane) { return sites + batch[lane].second; });
    const auto difference = [](const Real& a, const Real& b) __attribute__((always_inline)) {
        return toReal(wrappedDifference(floatBitsOf(a), floatBitsOf(b)));
    };
    Separation s = {difference(one.a, two.a), difference(one.b, two.b), difference(one.c, two.c), floatBitsOf(one.d),
                    floatBitsOf(two.d)};
    applyMetric(metric, metric.triclinic, s.x, s.y, s.z);
    return s;
}

} // namespace dpde::cpu::DPDE_VARIANT
