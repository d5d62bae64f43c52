// What CUDA gives a kernel, for the host's compiler. It is precompiled, and includes no standard header, which would
// take longer to load than a kernel takes to compile.

#include "Runtime.h"

#define BUILTIN [[gnu::always_inline]] inline
#define UNCHECKED [[gnu::no_sanitize_address]]

typedef unsigned long size_t;
constexpr int warpSize = emulator::WarpSize;

// Vectors, with CUDA's alignments.

#define VECTORS(name, T)                                                                                               \
    struct alignas(2 * sizeof(T)) name##2 { T x, y; };                                                                 \
    struct name##3 { T x, y, z; };                                                                                     \
    struct alignas(sizeof(T) < 4 ? 4 * sizeof(T) : 16) name##4 { T x, y, z, w; };                                      \
    BUILTIN name##2 make_##name##2(T x, T y) { return {x, y}; }                                                        \
    BUILTIN name##3 make_##name##3(T x, T y, T z) { return {x, y, z}; }                                                \
    BUILTIN name##4 make_##name##4(T x, T y, T z, T w) { return {x, y, z, w}; }

VECTORS(char, signed char)
VECTORS(uchar, unsigned char)
VECTORS(short, short)
VECTORS(ushort, unsigned short)
VECTORS(int, int)
VECTORS(uint, unsigned)
VECTORS(longlong, long long)
VECTORS(ulonglong, unsigned long long)
VECTORS(float, float)
VECTORS(double, double)

// Mathematics. The templates take integers and mixed types, which count as double.

#define UNARY(name)                                                                                                    \
    BUILTIN float name##f(float x) { return __builtin_##name##f(x); }                                                  \
    BUILTIN float name(float x) { return __builtin_##name##f(x); }                                                     \
    template <class T, class = decltype(double(T()))> BUILTIN double name(T x) { return __builtin_##name(x); }
#define BINARY(name)                                                                                                   \
    BUILTIN float name##f(float x, float y) { return __builtin_##name##f(x, y); }                                      \
    BUILTIN float name(float x, float y) { return __builtin_##name##f(x, y); }                                         \
    template <class T, class U, class = decltype(double(T() + U()))> BUILTIN double name(T x, U y) {                   \
        return __builtin_##name(x, y);                                                                                 \
    }

// clang-format off
UNARY(sqrt) UNARY(cbrt) UNARY(exp) UNARY(exp2) UNARY(expm1) UNARY(log) UNARY(log2) UNARY(log10) UNARY(log1p)
UNARY(sin) UNARY(cos) UNARY(tan) UNARY(asin) UNARY(acos) UNARY(atan) UNARY(sinh) UNARY(cosh) UNARY(tanh)
UNARY(erf) UNARY(erfc) UNARY(lgamma) UNARY(fabs) UNARY(floor) UNARY(ceil) UNARY(trunc) UNARY(round) UNARY(rint)
BINARY(pow) BINARY(atan2) BINARY(fmod) BINARY(fmin) BINARY(fmax) BINARY(copysign) BINARY(hypot) BINARY(nextafter)
    // clang-format on

    constexpr long double HalfTurn = 3.14159265358979323846264338327950288L;

#define FOR_PRECISION(T, f)                                                                                            \
    BUILTIN T rsqrt##f(T x) { return 1 / sqrt(x); }                                                                    \
    BUILTIN T sinpi##f(T x) { return __builtin_sinl(HalfTurn * x); }                                                   \
    BUILTIN T cospi##f(T x) { return __builtin_cosl(HalfTurn * x); }                                                   \
    BUILTIN T fma##f(T x, T y, T z) { return sizeof(T) == 4 ? __builtin_fmaf(x, y, z) : __builtin_fma(x, y, z); }      \
    BUILTIN T ldexp##f(T x, int exponent) { return __builtin_ldexp(x, exponent); }

FOR_PRECISION(double, )
FOR_PRECISION(float, )
FOR_PRECISION(float, f)

BUILTIN float __expf(float x) { return exp(x); }
BUILTIN float __logf(float x) { return log(x); }
BUILTIN float __fdividef(float x, float y) { return x / y; }
template <class T> BUILTIN bool isnan(T x) { return __builtin_isnan(x); }
template <class T> BUILTIN bool isinf(T x) { return __builtin_isinf(x); }
template <class T> BUILTIN bool isfinite(T x) { return __builtin_isfinite(x); }
template <class T, class = decltype(T() < 0)> BUILTIN T abs(T x) { return x < 0 ? -x : x; }

// Of a number and NaN, these give the number.
template <class T, class U, class Common = decltype(T() + U()), class = decltype(T() < U())>
BUILTIN Common min(T x, U y) {
    return Common(y) < Common(x) || x != x ? y : x;
}
template <class T, class U, class Common = decltype(T() + U()), class = decltype(T() < U())>
BUILTIN Common max(T x, U y) {
    return Common(y) > Common(x) || x != x ? y : x;
}

// Bits.

BUILTIN int __popc(unsigned x) { return __builtin_popcount(x); }
BUILTIN int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
BUILTIN int __ffs(int x) { return __builtin_ffs(x); }
BUILTIN int __ffsll(long long x) { return __builtin_ffsll(x); }
BUILTIN int __clz(int x) { return x == 0 ? 32 : __builtin_clz(x); }
BUILTIN int __clzll(long long x) { return x == 0 ? 64 : __builtin_clzll(x); }
BUILTIN unsigned __umulhi(unsigned x, unsigned y) { return static_cast<unsigned long long>(x) * y >> 32; }
BUILTIN int __mulhi(int x, int y) { return static_cast<long long>(x) * y >> 32; }
BUILTIN int __float_as_int(float x) { return __builtin_bit_cast(int, x); }
BUILTIN unsigned __float_as_uint(float x) { return __builtin_bit_cast(unsigned, x); }
BUILTIN float __int_as_float(int x) { return __builtin_bit_cast(float, x); }
BUILTIN float __uint_as_float(unsigned x) { return __builtin_bit_cast(float, x); }
BUILTIN long long __double_as_longlong(double x) { return __builtin_bit_cast(long long, x); }
BUILTIN double __longlong_as_double(long long x) { return __builtin_bit_cast(double, x); }
BUILTIN double __hiloint2double(int high, int low) { return __builtin_bit_cast(double, int2{low, high}); }
template <class T> BUILTIN T __ldg(const T* address) { return *address; }

// The inline PTX of OpenMM's kernels, which compile_kernel.py turns into these calls.

template <class T> BUILTIN void ptx_mov_b64(int& low, int& high, T value) {
    const int2 halves = __builtin_bit_cast(int2, value);
    low = halves.x;
    high = halves.y;
}

BUILTIN void ptx_cvt_f32_f16(float& result, unsigned short half) { result = __builtin_bit_cast(_Float16, half); }

BUILTIN void ptx_cvt_rp_f16_f32(unsigned short& result, float x) {
    const _Float16 nearest = x;
    result = __builtin_bit_cast(unsigned short, nearest) + (nearest >= x ? 0 : x > 0 ? 1 : -1);
}

// Atomics. No other thread runs between the read and the write, since the read comes first and only a read can yield.

#define ATOMIC(name, T, result)                                                                                        \
    BUILTIN T name(T* address, T value) {                                                                              \
        const T old = *address;                                                                                        \
        *address = result;                                                                                             \
        return old;                                                                                                    \
    }
#define INTEGER_ATOMICS(T)                                                                                             \
    ATOMIC(atomicAdd, T, old + value)                                                                                  \
    ATOMIC(atomicSub, T, old - value)                                                                                  \
    ATOMIC(atomicExch, T, value)                                                                                       \
    ATOMIC(atomicMin, T, min(old, value))                                                                              \
    ATOMIC(atomicMax, T, max(old, value))                                                                              \
    ATOMIC(atomicAnd, T, old& value)                                                                                   \
    ATOMIC(atomicOr, T, old | value)                                                                                   \
    ATOMIC(atomicXor, T, old ^ value)                                                                                  \
    BUILTIN T atomicCAS(T* address, T expected, T value) {                                                             \
        const T old = *address;                                                                                        \
        *address = old == expected ? value : old;                                                                      \
        return old;                                                                                                    \
    }

INTEGER_ATOMICS(int)
INTEGER_ATOMICS(unsigned)
INTEGER_ATOMICS(unsigned long long)
ATOMIC(atomicMin, long long, min(old, value))
ATOMIC(atomicMax, long long, max(old, value))
ATOMIC(atomicInc, unsigned, old >= value ? 0 : old + 1)
ATOMIC(atomicAdd, float, old + value)
ATOMIC(atomicExch, float, value)
ATOMIC(atomicAdd, double, old + value)

// Barriers and warps.

#define __syncthreads() emulator::waitForBlock(__COUNTER__)
BUILTIN void __threadfence() {}
BUILTIN void __threadfence_block() {}
BUILTIN void __syncwarp(unsigned lanes = ~0U) { emulator::waitForWarp(lanes, 0); }

namespace emulator {

template <class T> UNCHECKED T shuffle(unsigned lanes, T value, int source) {
    union {
        unsigned long long bits;
        T value;
    } word = {0};
    word.value = value;
    word.bits = waitForWarp(lanes, word.bits).values[source];
    return word.value;
}

BUILTIN int laneOrOwn(int offset, int width) {
    const int lane = threadIdx.x % WarpSize, place = lane % width + offset;
    return place >= 0 && place < width ? lane + offset : lane;
}

} // namespace emulator

template <class T> BUILTIN T __shfl_sync(unsigned lanes, T value, int source, int width = warpSize) {
    return emulator::shuffle(lanes, value, (threadIdx.x % warpSize & -width) + (source & (width - 1)));
}
template <class T> BUILTIN T __shfl_up_sync(unsigned lanes, T value, int distance, int width = warpSize) {
    return emulator::shuffle(lanes, value, emulator::laneOrOwn(-distance, width));
}
template <class T> BUILTIN T __shfl_down_sync(unsigned lanes, T value, int distance, int width = warpSize) {
    return emulator::shuffle(lanes, value, emulator::laneOrOwn(distance, width));
}
template <class T> BUILTIN T __shfl_xor_sync(unsigned lanes, T value, int bits) {
    return emulator::shuffle(lanes, value, (threadIdx.x ^ bits) % warpSize);
}

UNCHECKED inline unsigned __ballot_sync(unsigned lanes, int vote) {
    const emulator::Exchange& exchange = emulator::waitForWarp(lanes, vote != 0);
    unsigned votes = 0;
    for (int lane = 0; lane < warpSize; lane++)
        votes |= (exchange.values[lane] & 1) << lane;
    return votes & exchange.lanes;
}
BUILTIN int __any_sync(unsigned lanes, int vote) { return __ballot_sync(lanes, vote) != 0; }
BUILTIN int __all_sync(unsigned lanes, int vote) { return __ballot_sync(lanes, !vote) == 0; }

// The entry, which takes a kernel's arguments from the array of pointers that a launch has.

extern "C" [[gnu::visibility("hidden")]] const char __ehdr_start[], _end[];

namespace emulator {

// The host's copy of an argument need not be aligned.
template <class T> struct [[gnu::packed]] Unaligned {
    T value;
};

template <int...> struct Indices {};

template <auto kernel, class = decltype(kernel)> struct Entry;

template <auto kernel, class... Parameters> struct Entry<kernel, void (*)(Parameters...)> {
    template <int... index> UNCHECKED static void call(void** arguments, Indices<index...>) {
        kernel(static_cast<Unaligned<Parameters>*>(arguments[index])->value...);
    }
    UNCHECKED static void run(void** arguments) {
        call(arguments, Indices<__integer_pack(sizeof...(Parameters))...>());
    }
};

} // namespace emulator

#undef BUILTIN
#undef UNCHECKED
#undef VECTORS
#undef UNARY
#undef BINARY
#undef FOR_PRECISION
#undef ATOMIC
#undef INTEGER_ATOMICS
