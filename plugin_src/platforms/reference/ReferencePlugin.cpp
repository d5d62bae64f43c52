#include "api/XmlProxies.h"
#include "platforms/reference/ReferencePairForceKernel.h"
#include "platforms/reference/ReferenceStepKernel.h"

// OpenMM calls this when it loads the core library as a plugin.
extern "C" void registerKernelFactories() {
    dpde::registerXmlProxies();
    dpde::registerKernels<dpde::ReferenceStepKernel, dpde::ReferencePairForceKernel>("Reference");
}
