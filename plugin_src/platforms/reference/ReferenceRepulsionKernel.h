#pragma once

#include "api/Kernels.h"
#include "platforms/reference/HostData.h"

namespace dpde {

class ReferenceRepulsionKernel : public CalcSoftRepulsionForceKernel {
public:
    ReferenceRepulsionKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : CalcSoftRepulsionForceKernel(platform), data(hostDataOf(context)) {}

    void initialize(const RepulsionModel& newModel, int /*forceGroup*/) override { model = newModel; }
    void update(const RepulsionModel& newModel) override { model = newModel; }
    double execute(bool includeForces, bool includeEnergy) override;

private:
    OpenMM::ReferencePlatform::PlatformData& data;
    RepulsionModel model;
};

} // namespace dpde
