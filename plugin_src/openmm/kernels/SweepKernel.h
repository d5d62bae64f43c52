#pragma once

#include "openmm/kernels/Kernels.h"

namespace dpde {

class SweepKernel : public StepKernel {
public:
    static constexpr const char* Name = "the sweep";

    /**
     * One friction and one conduction step for every pair of beads within the cutoff. It adds to the walls' impulses.
     * Returns -1, or without Metropolis a main particle whose energy a move would have made negative.
     */
    virtual int sweep(const Space& space, std::uint32_t seed, std::uint64_t sweepNumber) = 0;
    /** The counts since the last call. */
    virtual Statistics takeStatistics() = 0;
    /** What the pair steps have carried since the last call, while the Model records fluxes. */
    virtual Fluxes takeFluxes() = 0;
    /** The energy that the pair steps have taken from the flow of the Space since the last call. */
    virtual double takeWork() = 0;
    /** For tests: the pairs of the last sweep, in an order that gives its result. */
    virtual std::vector<SweptPair> getSweptPairs(const Space& space) = 0;
};

} // namespace dpde
