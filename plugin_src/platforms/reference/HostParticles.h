#pragma once

#include "core/model/HostBeads.h"
#include "openmm/kernels/Kernels.h"

#include <openmm/reference/ReferencePlatform.h>

namespace dpde {

/** Positions, velocities, forces and solvers of a Context on the Reference or the CPU platform. */
inline OpenMM::ReferencePlatform::PlatformData& hostDataOf(OpenMM::ContextImpl& context) {
    return *static_cast<OpenMM::ReferencePlatform::PlatformData*>(context.getPlatformData());
}

/** What the Reference and the CPU platform share: beads whose fields are plain arrays. */
class HostParticles : public ParticleKernel {
public:
    HostParticles(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : ParticleKernel(platform), context(context), data(hostDataOf(context)) {}

    PlatformTraits initialize(const Beads& beads) override {
        host = std::make_unique<HostBeads>(beads, [this](int count, const auto& task) { forRanges(count, task); });
        return {};
    }

    void setModel(std::shared_ptr<const Model> model) override { host->model = std::move(model); }
    std::vector<double> getField(Field field) override { return host->fields[field]; }
    void setField(Field field, const std::vector<double>& values) override { host->fields[field] = values; }

    /** With OpenMM's arrays where they are now. */
    HostBeads& getBeads() {
        host->positions = viewOf(*data.positions);
        host->velocities = viewOf(*data.velocities);
        return *host;
    }

    OpenMM::ContextImpl& context;
    OpenMM::ReferencePlatform::PlatformData& data;

private:
    virtual void forRanges(int count, const HostBeads::RangeTask& task) { task(0, count); }

    std::unique_ptr<HostBeads> host;
};

/** The base of an implementation of `Kernel` on these two platforms. */
template <class Kernel, class Particles = HostParticles> class HostKernel : public Kernel {
public:
    explicit HostKernel(Particles& particles) : particles(particles) {}

protected:
    Particles& particles;
};

} // namespace dpde
