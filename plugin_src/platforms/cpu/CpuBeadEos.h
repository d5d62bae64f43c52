#pragma once

#include "platforms/cpu/CpuServices.h"
#include "platforms/reference/ReferenceBeadEos.h"

namespace dpde::cpu {

/** The thermal force by the pair loop of our Forces, over the pairs that the sweep uses too. */
class CpuBeadEos : public ReferenceBeadEos {
public:
    /** `findPairs` leaves the services' search at the beads. */
    CpuBeadEos(ReferenceStepKernel& step, CpuServices& services, std::function<void()> findPairs)
        : ReferenceBeadEos(step), services(services), findPairs(std::move(findPairs)) {}

    void forgetPairs() override { services.forgetPairs(); }
    void kick(double time) override;
    std::vector<double> computeVirials(bool ownOnly) override;

private:
    void forBeads(const RangeTask& task) override { services.workers.forRanges(beads.size(), task); }
    void sumDensities() override;
    void clearSums(PairSum what);
    /** Adds to `sums` the forces of a kernel with this cutoff, for these slopes of the beads' energies. */
    template <class SlopeOf> void addForces(PairSum what, double cutoff, const SlopeOf& slopeOfBead);
    void runPairLoop(PairSum what, double cutoff);
    /** Each of the density cutoffs has a pass of its own, for the beads that have it. */
    bool hasCutoff(int bead, double cutoff) const {
        return model->beadEos.densityCutoffs.size() == 1 || densityCutoffOf(bead) == cutoff;
    }

    CpuServices& services;
    std::function<void()> findPairs;
    /** For each slot. */
    Buffer<ScaledPosition> tagged;
    Buffer<float> weights;
    Buffer<Force> sums;
};

} // namespace dpde::cpu
