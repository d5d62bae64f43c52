#pragma once

// The types of one machine register, and what needs no particular instruction set.

#include <cstdint>

#if defined(__SSE2__)
#if !defined(__clang__) // GCC 12 takes the deliberately undefined registers in its own intrinsics for mistakes
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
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

} // namespace dpde::cpu::DPDE_VARIANT::native
