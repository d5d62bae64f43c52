#pragma once

#include "core/cpu/simd/Math.h"
#include "core/cpu/simd/Search.h"

namespace dpde::cpu::DPDE_VARIANT {

#define DPDE_FUNCTION DPDE_INLINE
#define DPDE_GLOBAL
#define DPDE_UNROLL _Pragma("GCC unroll 10")
#define DPDE_RARE_FUNCTION inline __attribute__((noinline))
#define DPDE_RARELY(condition) __builtin_expect(condition, 0)
#include "core/physics/Physics.h"

/** The row of a PairTable for two classes. `partners` is null unless it is sparse. */
DPDE_INLINE Real4 lookUpPair(const float* rows, const int* partners, int numClasses, const Index& first,
                             const Index& second) {
    if (DPDE_RARELY(partners != nullptr))
        return loadRow(rows, findPairRow(true, partners, numClasses, first, second));
    return lookUpRow(rows, numClasses * numClasses, findPairRow(false, partners, numClasses, first, second));
}

/**
 * One pack of pairs. A short batch is filled up with copies of its first pair: they compute and store the very same
 * result, so only counts and sums have to leave them out.
 */
class Batch {
public:
    enum End { First, Second };

    DPDE_INLINE void assign(const SlotPair* pairs, int available) {
        size = available < Lanes ? available : Lanes;
        if (size == Lanes) {
            for (std::intptr_t lane = 0; lane < Lanes; lane += native::Width / 2)
                native::store(offsets[lane], native::load<native::Unsigneds>(pairs + lane) << 4);
            return;
        }
        const auto first = native::load<std::uint64_t>(pairs) << 4;
        for (int lane = 0; lane < Lanes; lane++)
            native::store(offsets[lane], first);
        for (int lane = 1; lane < size; lane++)
            native::store(offsets[lane], native::load<std::uint64_t>(pairs + lane) << 4);
    }

    /** The element of one of a pair's points, in an array with one for each slot. */
    template <class T> DPDE_INLINE T* at(T* array, std::intptr_t lane, End end) const {
        const std::uintptr_t offset = offsets[lane][end];
        if constexpr (sizeof(T) % 16 != 0)
            return array + offset / 16;
        else
            return (T*)((const char*)array + offset * (sizeof(T) / 16));
    }

    int size;

private:
    /** Slots times 16, which the processor's addressing turns into a place in our arrays for free. */
    alignas(64) unsigned offsets[Lanes][2];
};

struct Separation {
    /** From the second to the first, in nm. */
    Real x, y, z;
    Index firstId, secondId;
};

DPDE_INLINE Separation separate(const Metric& metric, const ScaledPosition* scaled, const Batch& batch) {
    Real4 one = loadRows([&](int lane) { return batch.at(scaled, lane, Batch::First); });
    Real4 two = loadRows([&](int lane) { return batch.at(scaled, lane, Batch::Second); });
    const auto difference = [](const Real& a, const Real& b) {
        return toReal(wrappedDifference(floatBitsOf(a), floatBitsOf(b)));
    };
    Separation s = {difference(one.x, two.x), difference(one.y, two.y), difference(one.z, two.z), floatBitsOf(one.w),
                    floatBitsOf(two.w)};
    applyMetric(metric, metric.triclinic, s.x, s.y, s.z);
    return s;
}

} // namespace dpde::cpu::DPDE_VARIANT
