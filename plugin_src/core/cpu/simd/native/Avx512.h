#pragma once

// The operations of Native.h in AVX-512, each with what it does.

#include "core/cpu/simd/native/Registers.h"

namespace dpde::cpu::DPDE_VARIANT::native {

using Mask = __mmask16;
DPDE_INLINE Mask less(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
DPDE_INLINE Mask lessOrEqual(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ); }
DPDE_INLINE Mask less(Ints a, Ints b) { return _mm512_cmplt_epi32_mask(__m512i(a), __m512i(b)); }
DPDE_INLINE Mask both(Mask a, Mask b) { return _kand_mask16(a, b); }
DPDE_INLINE Mask either(Mask a, Mask b) { return _kor_mask16(a, b); }
DPDE_INLINE Mask invert(Mask a) { return _knot_mask16(a); }
DPDE_INLINE unsigned bitsOf(Mask a) { return _cvtmask16_u32(a); }
DPDE_INLINE Floats blend(Mask m, Floats yes, Floats no) { return _mm512_mask_blend_ps(m, no, yes); }
template <int Half> DPDE_INLINE Doubles blendHalf(Mask m, Doubles yes, Doubles no) {
    return _mm512_mask_blend_pd(Half == 0 ? m : _kshiftri_mask16(m, 8), no, yes);
}
DPDE_INLINE Mask isPositive(Doubles low, Doubles high) {
    return _mm512_kunpackb(_mm512_cmp_pd_mask(high, Doubles{}, _CMP_GT_OQ),
                           _mm512_cmp_pd_mask(low, Doubles{}, _CMP_GT_OQ));
}
DPDE_INLINE int countOf(Mask m) { return __builtin_popcount(bitsOf(m)); }
/** The set lanes, and some rubbish behind. */
DPDE_INLINE Ints compress(Mask m, Ints x) { return Ints(_mm512_mask_compress_epi32(__m512i(x), m, __m512i(x))); }
DPDE_INLINE int lowest(Ints x) { return _mm512_reduce_min_epi32(__m512i(x)); }
DPDE_INLINE Ints loadShorts(const std::uint16_t* address) {
    return Ints(_mm512_cvtepu16_epi32(load<__m256i>(address)));
}
/** Lanes from a and b in turn: those of their first or their second half. */
template <int Half> DPDE_INLINE Ints interleave(Ints a, Ints b) {
    const Ints order = Ints{0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23} + 8 * Half;
    return Ints(_mm512_permutex2var_epi32(__m512i(a), __m512i(order), __m512i(b)));
}

DPDE_INLINE Floats minimum(Floats a, Floats b) { return _mm512_min_ps(a, b); }
DPDE_INLINE Floats maximum(Floats a, Floats b) { return _mm512_max_ps(a, b); }
DPDE_INLINE Floats squareRoot(Floats x) { return _mm512_sqrt_ps(x); }
DPDE_INLINE Floats inverseSqrt(Floats x) {
    const Floats estimate = _mm512_rsqrt14_ps(x);
    return estimate + 0.5F * estimate * (1.0F - x * estimate * estimate);
}
/** Shifts right by one, and puts in the sign of x. */
DPDE_INLINE Unsigneds pushSign(Unsigneds bits, Floats x) {
    return Unsigneds(
        _mm512_ternarylogic_epi32(__m512i(bits >> 1), __m512i(x), __m512i(Unsigneds{} + 0x80000000U), 0xF8));
}
DPDE_INLINE Floats reciprocal(Floats x) { // 14 bits and one Newton step: the divider would be the bottleneck
    const Floats estimate = _mm512_rcp14_ps(x);
    return estimate + estimate * (1.0F - x * estimate);
}
DPDE_INLINE Longs multiplyLowHalves(Longs a, Longs b) { return Longs(_mm512_mul_epu32(__m512i(a), __m512i(b))); }
template <int Half> DPDE_INLINE Doubles widenHalf(Floats x) {
    return _mm512_cvtps_pd(Half == 0 ? _mm512_castps512_ps256(x) : _mm512_extractf32x8_ps(x, 1));
}
DPDE_INLINE Floats narrow(Doubles low, Doubles high) {
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(low)), _mm512_cvtpd_ps(high), 1);
}
DPDE_INLINE Ints gather(const int* table, Ints index) { return Ints(_mm512_i32gather_epi32(__m512i(index), table, 4)); }

/** Quad q comes from, or goes to, addressOf(q). */
template <class Address> DPDE_INLINE Floats loadQuads(Address addressOf) {
    Floats x = _mm512_castps128_ps512(load<Quad>(addressOf(0)));
    x = _mm512_insertf32x4(x, load<Quad>(addressOf(1)), 1);
    x = _mm512_insertf32x4(x, load<Quad>(addressOf(2)), 2);
    return _mm512_insertf32x4(x, load<Quad>(addressOf(3)), 3);
}
template <class Address> DPDE_INLINE void storeQuads(Floats x, Address addressOf) {
    store(addressOf(0), _mm512_castps512_ps128(x));
    store(addressOf(1), _mm512_extractf32x4_ps(x, 1));
    store(addressOf(2), _mm512_extractf32x4_ps(x, 2));
    store(addressOf(3), _mm512_extractf32x4_ps(x, 3));
}
/** Interleave the low or the high halves of each quad. */
DPDE_INLINE Floats zipLow(Floats a, Floats b) { return _mm512_unpacklo_ps(a, b); }
DPDE_INLINE Floats zipHigh(Floats a, Floats b) { return _mm512_unpackhi_ps(a, b); }
DPDE_INLINE Doubles zipLow(Doubles a, Doubles b) { return _mm512_unpacklo_pd(a, b); }
DPDE_INLINE Doubles zipHigh(Doubles a, Doubles b) { return _mm512_unpackhi_pd(a, b); }

} // namespace dpde::cpu::DPDE_VARIANT::native
