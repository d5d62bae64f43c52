#pragma once

#include "api/Kernels.h"
#include "platforms/cpu/CpuServices.h"

namespace dpde::cpu {

/** Leaves its pair search in the CpuServices, where the sweep that follows finds it if it needs the same one. */
class CpuRepulsionKernel : public CalcSoftRepulsionForceKernel {
public:
    CpuRepulsionKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : CalcSoftRepulsionForceKernel(platform), data(hostDataOf(context)), services(CpuServices::of(context)) {}

    void initialize(const RepulsionModel& newModel, int /*forceGroup*/) override { update(newModel); }
    void update(const RepulsionModel& newModel) override;
    double execute(bool includeForces, bool includeEnergy) override;

private:
    void clearForces();
    void addForces();

    OpenMM::ReferencePlatform::PlatformData& data;
    std::shared_ptr<CpuServices> services;
    RepulsionModel model;
    std::vector<float> pairRows;
    /** For each slot. */
    Buffer<int> classes;
    Buffer<Force> forces;
};

} // namespace dpde::cpu
