#include "openmm/cuda/CudaPlatform.h"
#include "platforms/common/DevicePairForceKernel.h"
#include "platforms/common/DeviceStepKernel.h"

OpenMM::ComputeContext& dpde::deviceOf(OpenMM::ContextImpl& context) {
    return onlyDevice<OpenMM::CudaPlatform::PlatformData>(context);
}

// Without this, OpenMM would find the function of its own CUDA library, and register that platform a second time.
extern "C" void registerPlatforms() {}

extern "C" void registerKernelFactories() {
    dpde::registerKernels<dpde::DeviceStepKernel, dpde::DevicePairForceKernel>("CUDA");
}
