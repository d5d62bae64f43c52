#pragma once

// One machine register of floats, and the few operations that the compilers' vector extensions do not express well.

#if defined(__AVX512F__)
#include "core/cpu/simd/native/Avx512.h"
#elif defined(__AVX2__)
#include "core/cpu/simd/native/Avx2.h"
#elif defined(__aarch64__)
#include "core/cpu/simd/native/Neon.h"
#else
#include "core/cpu/simd/native/Portable.h"
#endif

namespace dpde::cpu::DPDE_VARIANT::native {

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
