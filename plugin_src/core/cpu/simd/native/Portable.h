#pragma once

// The operations of Native.h in the compiler's vector extensions, which become SSE2 on x86-64.

#include "core/cpu/simd/native/Registers.h"

namespace dpde::cpu::DPDE_VARIANT::native {

DPDE_INLINE unsigned bitsOf(Mask a) {
#if defined(__SSE2__)
    return _mm_movemask_ps(Floats(a));
#else
    return (a[0] & 1) | (a[1] & 2) | (a[2] & 4) | (a[3] & 8);
#endif
}
DPDE_INLINE Floats blend(Mask m, Floats yes, Floats no) { return Floats((m & Ints(yes)) | (~m & Ints(no))); }
template <int Half> DPDE_INLINE Doubles blendHalf(Mask m, Doubles yes, Doubles no) {
    constexpr int lane = 2 * Half;
    return Doubles(blend(Mask{m[lane], m[lane], m[lane + 1], m[lane + 1]}, Floats(yes), Floats(no)));
}
DPDE_INLINE Mask isPositive(Doubles low, Doubles high) {
    const auto a = Mask(low > 0), b = Mask(high > 0);
    return Mask{a[0], a[2], b[0], b[2]};
}
DPDE_INLINE int countOf(Mask m) { return laneLists.counts[bitsOf(m)]; }
DPDE_INLINE Ints compress(Mask m, Ints x) {
    const int* lanes = laneLists.lanes[bitsOf(m)];
    return Ints{x[lanes[0]], x[lanes[1]], x[lanes[2]], x[lanes[3]]};
}
DPDE_INLINE int lowest(Ints x) {
    x = minimum(x, Ints{x[2], x[3], x[0], x[1]});
    return x[0] < x[1] ? x[0] : x[1];
}
DPDE_INLINE Ints loadShorts(const std::uint16_t* address) {
    return Ints{address[0], address[1], address[2], address[3]};
}
template <int Half> DPDE_INLINE Ints interleave(Ints a, Ints b) {
    constexpr int lane = 2 * Half;
    return Ints{a[lane], b[lane], a[lane + 1], b[lane + 1]};
}

DPDE_INLINE Floats minimum(Floats a, Floats b) { return a < b ? a : b; }
DPDE_INLINE Floats maximum(Floats a, Floats b) { return a > b ? a : b; }
DPDE_INLINE Floats squareRoot(Floats x) {
    return Floats{__builtin_sqrtf(x[0]), __builtin_sqrtf(x[1]), __builtin_sqrtf(x[2]), __builtin_sqrtf(x[3])};
}
DPDE_INLINE Longs multiplyLowHalves(Longs a, Longs b) {
#if defined(__SSE2__)
    return Longs(_mm_mul_epu32(__m128i(a), __m128i(b)));
#else
    return (a & 0xFFFFFFFFU) * (b & 0xFFFFFFFFU);
#endif
}
template <int Half> DPDE_INLINE Doubles widenHalf(Floats x) {
    constexpr int lane = 2 * Half;
    return Doubles{x[lane], x[lane + 1]};
}
DPDE_INLINE Floats narrow(Doubles low, Doubles high) {
    using FourDoubles = double __attribute__((vector_size(32)));
    return __builtin_convertvector((FourDoubles{low[0], low[1], high[0], high[1]}), Floats);
}
DPDE_INLINE Ints gather(const int* table, Ints index) {
    return Ints{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
}

template <class Address> DPDE_INLINE Floats loadQuads(Address addressOf) { return load<Quad>(addressOf(0)); }
template <class Address> DPDE_INLINE void storeQuads(Floats x, Address addressOf) { store(addressOf(0), x); }
DPDE_INLINE Floats zipLow(Floats a, Floats b) { return Floats{a[0], b[0], a[1], b[1]}; }
DPDE_INLINE Floats zipHigh(Floats a, Floats b) { return Floats{a[2], b[2], a[3], b[3]}; }
DPDE_INLINE Doubles zipLow(Doubles a, Doubles b) { return Doubles{a[0], b[0]}; }
DPDE_INLINE Doubles zipHigh(Doubles a, Doubles b) { return Doubles{a[1], b[1]}; }

} // namespace dpde::cpu::DPDE_VARIANT::native
