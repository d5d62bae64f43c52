#pragma once

#include "core/cpu/Sweep.h"
#include "openmm/kernels/SweepKernel.h"
#include "platforms/cpu/CpuParticles.h"

#include <utility>

namespace dpde::cpu {

class CpuSweepKernel : public HostKernel<SweepKernel> {
public:
    explicit CpuSweepKernel(CpuParticles& particles) : HostKernel(particles), core(*particles.shared) {}

    int sweep(const Space& space, std::uint32_t seed, std::uint64_t sweepNumber) override {
        return core.run(particles.getBeads(), space, seed, sweepNumber);
    }
    Statistics takeStatistics() override { return std::exchange(core.statistics, {}); }
    Fluxes takeFluxes() override { return std::exchange(core.fluxes, {}); }
    double takeWork() override { return std::exchange(core.work, 0); }
    std::vector<SweptPair> getSweptPairs(const Space& space) override {
        return core.listPairs(particles.getBeads(), space);
    }

private:
    Sweep core;
};

} // namespace dpde::cpu
