#pragma once

#include "core/cpu/BeadRecords.h"
#include "core/cpu/SharedSearch.h"
#include "core/model/HostBeads.h"
#include "core/model/Tallies.h"

namespace dpde::cpu {

/** The sweep with threads and SIMD. docs/internals.md explains the layout. */
class Sweep {
public:
    explicit Sweep(SharedSearch& shared) : shared(shared) {}

    /**
     * One friction and one conduction step for every pair of beads within the cutoff.
     * Returns -1, or without Metropolis a main particle whose energy a move would have made negative.
     */
    int run(HostBeads& host, const Space& space, std::uint32_t seed, std::uint64_t sweepNumber);
    /** The pairs in the order in which a sweep takes them at these positions. */
    std::vector<SweptPair> listPairs(HostBeads& host, const Space& space);

    /** Each sweep adds to these; to the fluxes only if the Model records them. */
    Statistics statistics;
    Fluxes fluxes;
    /** What the pair steps have taken from the flow of the Space. */
    double work = 0;

private:
    void loadModel(const HostBeads& host);
    void gather(const HostBeads& host);
    int stepPairs(HostBeads& host, const Flow& flow, std::uint32_t seed, std::uint64_t sweepNumber);
    void scatter(HostBeads& host, bool findsWork);

    SharedSearch& shared;
    std::shared_ptr<const Model> model;
    /** The Model's tables in single precision. */
    std::vector<float> eosRows, pairRows, segments, knotRows;
    BeadRecords records;
    /** For each slot. There are no traits if all beads are alike. */
    Buffer<BeadState> states;
    Buffer<BeadTraits> traits;
    /** The energy that each bead has gained, in a flow. */
    std::vector<double> gains;
    bool screensFirst = false;
};

} // namespace dpde::cpu
