// The names that physics/README.md asks for, and the few things that OpenMM's common layer leaves to OpenCL and CUDA.

typedef real Real;
typedef real Scalar;
typedef mixed Wide;
typedef bool Flag;
typedef int Index;
typedef unsigned int Word;

typedef struct {
    Real x, y, z, w;
} Real4;

#define DPDE_GLOBAL GLOBAL

#ifdef __OPENCL_VERSION__
#define DPDE_FUNCTION static inline __attribute__((always_inline))
#define DPDE_LARGE_FUNCTION static __attribute__((noinline))
#define fetchAndAdd(address, value) atomic_add(address, value)
#define keepLowest(address, value) atomic_min(address, value)
#define keepHighest(address, value) atomic_max(address, value)
#define DPDE_CONSTANT __constant
#define FEW_REGISTERS
#define leadingZeros(word) (int)clz(word)
#define mulHigh(a, b) (Word)((ulong)(a) * (b) >> 32) // PoCL builds mul_hi() from four products
#define floatBitsOf(x) as_int((float)(x))
#define fromFloatBits(word) as_float((Word)(word))
#else
#define DPDE_FUNCTION __device__ __forceinline__
#define DPDE_LARGE_FUNCTION static __device__ __noinline__
#define fetchAndAdd(address, value) atomicAdd(address, value)
#define keepLowest(address, value) atomicMin(address, value)
#define keepHighest(address, value) atomicMax(address, value)
#define DPDE_CONSTANT __device__ const
#define FEW_REGISTERS __launch_bounds__(SweepGroupSize, 5) // so many work groups then fit a multiprocessor
#define leadingZeros(word) __clz(word)
#define mulHigh(a, b) __umulhi(a, b)
#define floatBitsOf(x) __float_as_int((float)(x))
#define fromFloatBits(word) __uint_as_float(word)
#endif

// OpenMM limits the size of a launch, so a work item may have several tasks. A processor runs one work item after
// another, and reads memory best if each has a stretch of tasks. A GPU does if neighbours have neighbouring tasks.
#ifdef DEVICE_IS_PROCESSOR
#define FOR_EACH(index, count)                                                                                         \
    for (int share = ((count) - 1) / (int)GLOBAL_SIZE + 1, index = GLOBAL_ID * share, end = min(index + share, count); \
         index < end; index++)
#else
#define FOR_EACH(index, count) for (int index = GLOBAL_ID; index < (count); index += GLOBAL_SIZE)
#endif

DPDE_FUNCTION int lowestBit(Word word) { return 31 - leadingZeros(word & (0u - word)); }

// Keeps the first launch's fault, so that the host, which looks later, can name where the trouble began.
DPDE_FUNCTION void reportFault(GLOBAL int* status, int launch, int kind, int particle) {
    if (keepLowest(&status[FaultTimeWord], launch) >= launch) {
        keepLowest(&status[FaultKindWord], kind);
        keepLowest(&status[FaultParticleWord], particle);
    }
}

DPDE_FUNCTION bool hasFault(GLOBAL const int* status) { return status[FaultTimeWord] != Nothing; }

DPDE_FUNCTION Real choose(Flag flag, Real yes, Real no) { return flag ? yes : no; }
DPDE_FUNCTION Index chooseIndex(Flag flag, Index yes, Index no) { return flag ? yes : no; }
DPDE_FUNCTION Wide chooseWide(Flag flag, Wide yes, Wide no) { return flag ? yes : no; }
DPDE_FUNCTION bool anyOf(Flag flag) { return flag; }

DPDE_FUNCTION Wide widen(Real x) { return x; }
DPDE_FUNCTION Real narrow(Wide x) { return (Real)x; }
DPDE_FUNCTION Flag isPositive(Wide x) { return x > 0.0f; }

DPDE_FUNCTION Real reciprocal(Real x) { return 1.0f / x; }
DPDE_FUNCTION Real divide(Real x, Real y) { return x / y; }
DPDE_FUNCTION Real realSqrt(Real x) { return sqrt(x); }
DPDE_FUNCTION Real inverseSqrt(Real x) { return 1.0f / sqrt(x); }
DPDE_FUNCTION Real larger(Real x, Real lowest) { return x > lowest ? x : lowest; }
DPDE_FUNCTION Real smaller(Real x, Real highest) { return x < highest ? x : highest; }

DPDE_FUNCTION Index toIndex(Real x) { return (Index)x; }
DPDE_FUNCTION Word toWord(Index i) { return (Word)i; }
DPDE_FUNCTION Word splatWord(unsigned int word) { return word; }
DPDE_FUNCTION Word mulLow(Word a, unsigned int b) { return a * b; }
DPDE_FUNCTION Real uniformOf(Word word) { return ((Real)(int)(word >> 1) + 0.5f) * 0x1p-31f; }

DPDE_FUNCTION Index loadIndex(GLOBAL const int* table, Index i) { return table[i]; }

DPDE_FUNCTION Real4 loadRow(GLOBAL const Scalar* table, Index i) {
    real4 values = ((GLOBAL const real4*)table)[i];
    Real4 row = {values.x, values.y, values.z, values.w};
    return row;
}
