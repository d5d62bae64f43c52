#include "platforms/common/DevicePairLoop.h"
#include "platforms/common/DeviceParticles.h"
#include <openmm/opencl/OpenCLPlatform.h>

OpenMM::ComputeContext& dpde::deviceOf(OpenMM::ContextImpl& context) {
    return onlyDevice<OpenMM::OpenCLPlatform::PlatformData>(context);
}

// Without this, OpenMM would find the function of its own OpenCL library, and register that platform a second time.
extern "C" void registerPlatforms() {}

extern "C" void registerKernelFactories() {
    dpde::registerKernels<dpde::DeviceParticles, dpde::DevicePairTermKernel>("OpenCL");
}
