#include "platforms/common/DevicePairLoop.h"
#include "platforms/common/DeviceParticles.h"
#include <openmm/cuda/CudaPlatform.h>

OpenMM::ComputeContext& dpde::deviceOf(OpenMM::ContextImpl& context) {
    return onlyDevice<OpenMM::CudaPlatform::PlatformData>(context);
}

// Without this, OpenMM would find the function of its own CUDA library, and register that platform a second time.
extern "C" void registerPlatforms() {}

extern "C" void registerKernelFactories() {
    dpde::registerKernels<dpde::DeviceParticles, dpde::DevicePairTermKernel>("CUDA");
}
