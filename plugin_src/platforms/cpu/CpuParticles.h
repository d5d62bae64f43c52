#pragma once

#include "core/cpu/SharedSearch.h"
#include "platforms/reference/HostParticles.h"

namespace dpde::cpu {

/** The one of a Context, on its thread pool. It lives as long as a kernel holds it. */
std::shared_ptr<SharedSearch> searchOf(OpenMM::ContextImpl& context);

class CpuParticles : public HostParticles {
public:
    CpuParticles(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : HostParticles(platform, context), shared(searchOf(context)) {}

    void setModel(std::shared_ptr<const Model> model) override {
        // With substeps, most evaluations of the forces are followed by no sweep.
        const bool shares = model->beads.areParticles() && (model->numSubsteps == 1 || model->hasThermalPressure());
        shared->sweepRange = {model->boundaries, shares ? model->getSearchCutoff() : 0};
        HostParticles::setModel(std::move(model));
    }

    std::map<std::string, double> getDiagnostics() override { return shared->getDiagnostics(); }

    const std::shared_ptr<SharedSearch> shared;

private:
    void forRanges(int count, const HostBeads::RangeTask& task) override { shared->workers.forRanges(count, task); }
    std::unique_ptr<StepKernel> createKernel(const std::string& name) override;
};

} // namespace dpde::cpu
