#include "openmm/integrator/XmlProxies.h"
#include "platforms/reference/HostDeformationKernel.h"
#include "platforms/reference/HostDriveKernel.h"
#include "platforms/reference/HostKernels.h"
#include "platforms/reference/HostPairTerms.h"
#include "platforms/reference/HostReactionKernel.h"
#include "platforms/reference/ReferencePairLoop.h"
#include "platforms/reference/ReferenceSweepKernel.h"
#include "platforms/reference/ReferenceVerletKernel.h"

namespace dpde {
namespace {

class ReferenceParticles : public HostParticles {
    using HostParticles::HostParticles;

    std::unique_ptr<StepKernel> createKernel(const std::string& name) override {
        return createOneOf<ReferenceVerletKernel, ReferenceSweepKernel, HostDeformationKernel, HostEnergyKernel,
                           HostWallKernel, HostDriveKernel<LeptonArithmetic>,
                           HostThermalPressureKernel<ReferencePairLoop>, HostReactionKernel>(name, *this);
    }
};

} // namespace
} // namespace dpde

// OpenMM calls this when it loads the main library as a plugin.
extern "C" void registerKernelFactories() {
    dpde::registerXmlProxies();
    dpde::registerKernels<dpde::ReferenceParticles, dpde::HostPairTermKernel<dpde::ReferencePairLoop>>("Reference");
}
