#pragma once

// One machine register of floats, and the few operations that the compilers' vector extensions do not express well.
// The last branch is portable: it becomes SSE2 or NEON.

#include <cstdint>

#if defined(__SSE2__)
#if !defined(__clang__) // GCC 12 takes the deliberately undefined registers in its own intrinsics for mistakes
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#endif

#define DPDE_INLINE inline __attribute__((always_inline))

namespace dpde::cpu::DPDE_VARIANT::native {

#if defined(__AVX512F__)
constexpr int Width = 16;
#elif defined(__AVX2__)
constexpr int Width = 8;
#else
constexpr int Width = 4;
#endif

using Floats = float __attribute__((vector_size(4 * Width)));
using Ints = int __attribute__((vector_size(4 * Width)));
using Unsigneds = unsigned __attribute__((vector_size(4 * Width)));
using Doubles = double __attribute__((vector_size(4 * Width)));
using Longs = std::uint64_t __attribute__((vector_size(4 * Width)));
/** 128 bits. A register is Width/4 of them. */
using Quad = float __attribute__((vector_size(16)));

template <class Vector> DPDE_INLINE Vector load(const void* address) {
    Vector vector;
    __builtin_memcpy(&vector, address, sizeof vector);
    return vector;
}

template <class Vector> DPDE_INLINE void store(void* address, Vector vector) {
    __builtin_memcpy(address, &vector, sizeof vector);
}

DPDE_INLINE Floats splat(float x) { return x - Floats{}; }
DPDE_INLINE Floats toFloats(Ints x) { return __builtin_convertvector(x, Floats); }
DPDE_INLINE Ints minimum(Ints a, Ints b) { return a < b ? a : b; }
DPDE_INLINE Ints maximum(Ints a, Ints b) { return a > b ? a : b; }

DPDE_INLINE Ints laneNumbers() {
    constexpr int Numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load<Ints>(Numbers);
}

/** 64 for no bits. */
DPDE_INLINE int trailingZeros(std::uint64_t bits) {
#if defined(__BMI__)
    return static_cast<int>(_tzcnt_u64(bits));
#else
    return bits == 0 ? 64 : __builtin_ctzll(bits);
#endif
}

#if !defined(__AVX512F__)
using Mask = Ints;
DPDE_INLINE Mask less(Floats a, Floats b) { return a < b; }
DPDE_INLINE Mask lessOrEqual(Floats a, Floats b) { return a <= b; }
DPDE_INLINE Mask less(Ints a, Ints b) { return a < b; }
DPDE_INLINE Mask both(Mask a, Mask b) { return a & b; }
DPDE_INLINE Mask either(Mask a, Mask b) { return a | b; }
DPDE_INLINE Mask invert(Mask a) { return ~a; }
DPDE_INLINE Floats reciprocal(Floats x) { return 1.0F / x; }

/** For each mask, the numbers of its set lanes. */
struct LaneLists {
    constexpr LaneLists() {
        for (int bits = 0; bits < (1 << Width); bits++)
            for (int lane = 0; lane < Width; lane++)
                if ((bits >> lane & 1) != 0)
                    lanes[bits][counts[bits]++] = lane;
    }
    alignas(32) int lanes[1 << Width][Width] = {};
    unsigned char counts[1 << Width] = {};
};
inline constexpr LaneLists laneLists;
#endif

#if defined(__AVX512F__)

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

#elif defined(__AVX2__)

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

#else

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

#endif

#if !defined(__AVX512F__)
DPDE_INLINE Floats inverseSqrt(Floats x) { return 1.0F / squareRoot(x); }
DPDE_INLINE Unsigneds pushSign(Unsigneds bits, Floats x) { return (bits >> 1) | (Unsigneds(x) & 0x80000000U); }
#endif

/** table[index], where no index is below `first` or above `last`. Gather instructions are slow on many processors. */
DPDE_INLINE Ints lookUpNearby(const int* table, Ints index, [[maybe_unused]] int first, [[maybe_unused]] int last) {
#if defined(__AVX512F__)
    if (__builtin_expect(last - first < 2 * Width, 1))
        return Ints(_mm512_permutex2var_epi32(load<__m512i>(table + first), __m512i(index - first),
                                              load<__m512i>(table + first + Width)));
#elif defined(__AVX2__)
    if (__builtin_expect(last - first < 2 * Width, 1)) {
        const auto from = [&](int offset) {
            return _mm256_permutevar8x32_ps(load<Floats>(table + first + offset), __m256i(index - first));
        };
        return Ints(blend(index - first < Width, from(0), from(Width)));
    }
#endif
    return gather(table, index);
}

DPDE_INLINE Ints blend(Mask m, Ints yes, Ints no) { return Ints(blend(m, Floats(yes), Floats(no))); }

/** Lane i of the four registers comes from, or goes to, the four doubles at addressOf(i). */
template <class Address>
DPDE_INLINE void loadColumns(Address addressOf, Doubles& a, Doubles& b, Doubles& c, Doubles& d) {
#if defined(__AVX512F__)
    const auto rows = [&](int lane) {
        return Doubles(_mm512_insertf64x4(_mm512_castpd256_pd512(load<__m256d>(addressOf(lane))),
                                          load<__m256d>(addressOf(lane + 2)), 1));
    };
    const Doubles rows0 = rows(0), rows1 = rows(1), rows4 = rows(4), rows5 = rows(5);
    const Doubles evenLow = zipLow(rows0, rows1), evenHigh = zipLow(rows4, rows5);
    const Doubles oddLow = zipHigh(rows0, rows1), oddHigh = zipHigh(rows4, rows5);
    a = _mm512_shuffle_f64x2(evenLow, evenHigh, 0x88);
    b = _mm512_shuffle_f64x2(oddLow, oddHigh, 0x88);
    c = _mm512_shuffle_f64x2(evenLow, evenHigh, 0xDD);
    d = _mm512_shuffle_f64x2(oddLow, oddHigh, 0xDD);
#else
    const auto quads = [&](int parity, int column) {
        return Doubles(loadQuads([&](int quad) { return addressOf(2 * quad + parity) + column; }));
    };
    const Doubles evenLow = quads(0, 0), evenHigh = quads(0, 2), oddLow = quads(1, 0), oddHigh = quads(1, 2);
    a = zipLow(evenLow, oddLow);
    b = zipHigh(evenLow, oddLow);
    c = zipLow(evenHigh, oddHigh);
    d = zipHigh(evenHigh, oddHigh);
#endif
}

template <class Address> DPDE_INLINE void storeColumns(Address addressOf, Doubles a, Doubles b, Doubles c, Doubles d) {
    const auto put = [&](int parity, Doubles low, Doubles high) {
#if defined(__AVX512F__)
        const Doubles front = _mm512_permutex2var_pd(low, __m512i(Longs{0, 1, 8, 9, 2, 3, 10, 11}), high);
        const Doubles back = _mm512_permutex2var_pd(low, __m512i(Longs{4, 5, 12, 13, 6, 7, 14, 15}), high);
        store(addressOf(parity), _mm512_castpd512_pd256(front));
        store(addressOf(parity + 2), _mm512_extractf64x4_pd(front, 1));
        store(addressOf(parity + 4), _mm512_castpd512_pd256(back));
        store(addressOf(parity + 6), _mm512_extractf64x4_pd(back, 1));
#else
        double* addresses[Width / 4];
        for (int quad = 0; quad < Width / 4; quad++)
            addresses[quad] = addressOf(2 * quad + parity);
        storeQuads(Floats(low), [&](int quad) { return addresses[quad]; });
        storeQuads(Floats(high), [&](int quad) { return addresses[quad] + 2; });
#endif
    };
    put(0, zipLow(a, b), zipLow(c, d));
    put(1, zipHigh(a, b), zipHigh(c, d));
}

/** Transposes the 4 by 4 block that the same quad of four registers forms. */
DPDE_INLINE void transposeQuads(Floats& a, Floats& b, Floats& c, Floats& d) {
    const auto abLow = Doubles(zipLow(a, b)), abHigh = Doubles(zipHigh(a, b));
    const auto cdLow = Doubles(zipLow(c, d)), cdHigh = Doubles(zipHigh(c, d));
    a = Floats(zipLow(abLow, cdLow));
    b = Floats(zipHigh(abLow, cdLow));
    c = Floats(zipLow(abHigh, cdHigh));
    d = Floats(zipHigh(abHigh, cdHigh));
}

} // namespace dpde::cpu::DPDE_VARIANT::native
