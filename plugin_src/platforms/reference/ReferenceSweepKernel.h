#pragma once

#include "openmm/kernels/SweepKernel.h"
#include "platforms/reference/HostParticles.h"

#include <utility>

namespace dpde {

/** The sweep in plain double precision, one pair after another. */
class ReferenceSweepKernel : public HostKernel<SweepKernel> {
public:
    using HostKernel::HostKernel;

    int sweep(const Space& space, std::uint32_t seed, std::uint64_t sweepNumber) override;
    Statistics takeStatistics() override { return std::exchange(statistics, {}); }
    Fluxes takeFluxes() override { return std::exchange(fluxes, {}); }
    double takeWork() override { return std::exchange(work, 0); }
    std::vector<SweptPair> getSweptPairs(const Space& space) override;

private:
    /** `delta` points from the second bead to the first. */
    void record(int first, int second, const Vector& delta, const scalar::Transfer& transfer);

    std::vector<std::pair<int, int>> pairs;
    Statistics statistics;
    Fluxes fluxes;
    double work = 0;
};

} // namespace dpde
