#include "platforms/cpu/CpuPairForceKernel.h"
#include "platforms/cpu/CpuStepKernel.h"
#include "platforms/cpu/Variants.h"

using namespace dpde::cpu;

// OpenMM calls this when it loads the plugin.
extern "C" void registerKernelFactories() { dpde::registerKernels<CpuStepKernel, CpuPairForceKernel>("CPU"); }

/** The name of a SIMD variant that this processor runs, fastest first, or null after the last. */
extern "C" const char* dpdeSimdVariant(unsigned index) {
    const auto supported = supportedRoutines();
    return index < supported.size() ? supported[index]->name : nullptr;
}

/** For tests: Routines::evaluate of that variant. */
extern "C" void dpdeEvaluateVectorMath(unsigned variant, MathFunction function, float* values, int count) {
    supportedRoutines().at(variant)->evaluate(function, values, count);
}
