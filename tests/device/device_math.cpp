// The single-precision functions of the device kernels, compiled for the host so that a test can call them.

#include <cstring>

using Real = float;
using Word = unsigned int;

#define DPDE_FUNCTION static inline

template <class To, class From> To withBitsOf(From value) {
    To result;
    std::memcpy(&result, &value, sizeof result);
    return result;
}

DPDE_FUNCTION int floatBitsOf(float x) { return withBitsOf<int>(x); }
DPDE_FUNCTION float fromFloatBits(Word word) { return withBitsOf<float>(word); }

#include "platforms/common/kernels/Math.inc"

#define EXPORT(function)                                                                                               \
    extern "C" void function##OfEach(float* values, int count) {                                                       \
        for (int i = 0; i < count; i++)                                                                                \
            values[i] = function(values[i]);                                                                           \
    }

EXPORT(realLog)
EXPORT(realLog1p)
EXPORT(realExp)
EXPORT(realExpm1)
EXPORT(cosOfTurns)
EXPORT(sinOfTurns)
