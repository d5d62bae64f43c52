#pragma once

// The operations of Native.h in AVX2.

#include "core/cpu/simd/native/Registers.h"

namespace dpde::cpu::DPDE_VARIANT::native {

DPDE_INLINE unsigned bitsOf(Mask a) { return _mm256_movemask_ps(Floats(a)); }
DPDE_INLINE Floats blend(Mask m, Floats yes, Floats no) { return _mm256_blendv_ps(no, yes, Floats(m)); }
template <int Half> DPDE_INLINE Doubles blendHalf(Mask m, Doubles yes, Doubles no) {
    return _mm256_blendv_pd(no, yes, Doubles(_mm256_cvtepi32_epi64(_mm256_extracti128_si256(__m256i(m), Half))));
}
DPDE_INLINE Mask isPositive(Doubles low, Doubles high) {
    const Floats mixed = _mm256_shuffle_ps(Floats(low > 0), Floats(high > 0), 0x88);
    return Mask(_mm256_permute4x64_pd(Doubles(mixed), 0xD8));
}
DPDE_INLINE int countOf(Mask m) { return __builtin_popcount(bitsOf(m)); }
DPDE_INLINE Ints compress(Mask m, Ints x) {
    return Ints(_mm256_permutevar8x32_epi32(__m256i(x), load<__m256i>(laneLists.lanes[bitsOf(m)])));
}
DPDE_INLINE int lowest(Ints x) {
    x = minimum(x, Ints(_mm256_permute4x64_epi64(__m256i(x), 0x4E)));
    x = minimum(x, Ints(_mm256_shuffle_epi32(__m256i(x), 0x4E)));
    return minimum(x, Ints(_mm256_shuffle_epi32(__m256i(x), 0xB1)))[0];
}
DPDE_INLINE Ints loadShorts(const std::uint16_t* address) {
    return Ints(_mm256_cvtepu16_epi32(load<__m128i>(address)));
}
template <int Half> DPDE_INLINE Ints interleave(Ints a, Ints b) {
    const __m256i low = _mm256_unpacklo_epi32(__m256i(a), __m256i(b)),
                  high = _mm256_unpackhi_epi32(__m256i(a), __m256i(b));
    return Ints(_mm256_permute2x128_si256(low, high, Half == 0 ? 0x20 : 0x31));
}

DPDE_INLINE Floats minimum(Floats a, Floats b) { return _mm256_min_ps(a, b); }
DPDE_INLINE Floats maximum(Floats a, Floats b) { return _mm256_max_ps(a, b); }
DPDE_INLINE Floats squareRoot(Floats x) { return _mm256_sqrt_ps(x); }
DPDE_INLINE Longs multiplyLowHalves(Longs a, Longs b) { return Longs(_mm256_mul_epu32(__m256i(a), __m256i(b))); }
template <int Half> DPDE_INLINE Doubles widenHalf(Floats x) { return _mm256_cvtps_pd(_mm256_extractf128_ps(x, Half)); }
DPDE_INLINE Floats narrow(Doubles low, Doubles high) {
    return _mm256_set_m128(_mm256_cvtpd_ps(high), _mm256_cvtpd_ps(low));
}
DPDE_INLINE Ints gather(const int* table, Ints index) { return Ints(_mm256_i32gather_epi32(table, __m256i(index), 4)); }

template <class Address> DPDE_INLINE Floats loadQuads(Address addressOf) {
    return _mm256_set_m128(load<Quad>(addressOf(1)), load<Quad>(addressOf(0)));
}
template <class Address> DPDE_INLINE void storeQuads(Floats x, Address addressOf) {
    store(addressOf(0), _mm256_castps256_ps128(x));
    store(addressOf(1), _mm256_extractf128_ps(x, 1));
}
DPDE_INLINE Floats zipLow(Floats a, Floats b) { return _mm256_unpacklo_ps(a, b); }
DPDE_INLINE Floats zipHigh(Floats a, Floats b) { return _mm256_unpackhi_ps(a, b); }
DPDE_INLINE Doubles zipLow(Doubles a, Doubles b) { return _mm256_unpacklo_pd(a, b); }
DPDE_INLINE Doubles zipHigh(Doubles a, Doubles b) { return _mm256_unpackhi_pd(a, b); }

} // namespace dpde::cpu::DPDE_VARIANT::native
