#pragma once

#include "core/cpu/SlowReactions.h"
#include "platforms/cpu/CpuParticles.h"
#include "platforms/reference/HostReactionKernel.h"

namespace dpde::cpu {

class CpuReactionKernel : public HostReactionKernel {
public:
    explicit CpuReactionKernel(CpuParticles& particles) : HostReactionKernel(particles), shared(*particles.shared) {}

private:
    void reactSlowly(HostBeads& host, double logVolume, double time) override {
        slowReactions.react(host, neighbourhoods, logVolume, time, pending);
    }

    void sumNeighbourhoods(const Points& points, double cutoff) override {
        const Workers::KeepAwake awake(shared.workers);
        shared.findForSweep(points);
        const CellList& sorted = shared.search.getSorted();
        slots.resize(points.size);
        shared.workers.forRanges(points.size, [&](int begin, int end) {
            for (int bead = begin; bead < end; bead++)
                slots[sorted.slotOf[bead]] = {0, 0, 1, static_cast<float>(betas[bead])};
        });
        const auto add = [&](const SlotPair* pairs, int count, int /*tile*/) {
            shared.routines.sumNeighbours(sorted.grid.metric, sorted.scaled.data(), static_cast<float>(1 / cutoff),
                                          pairs, count, slots.data());
        };
        // The weight is 0 beyond the cutoff, so no pair needs to be left out.
        shared.search.forEachTile({shared.search.getCutoff()}, [](const Tile& /*tile*/) {}, add, shared.forceSeconds);
        shared.workers.forRanges(points.size, [&](int begin, int end) {
            for (int bead = begin; bead < end; bead++)
                neighbourhoods[bead] = {slots[sorted.slotOf[bead]].weight, slots[sorted.slotOf[bead]].weightedBeta};
        });
    }

    SharedSearch& shared;
    SlowReactions slowReactions{shared.routines};
    Buffer<NeighbourSums> slots;
};

} // namespace dpde::cpu
