// The sums over neighbours from which reactions take their mean temperature.

#include "core/cpu/simd/Batch.h"
#include "core/cpu/simd/Reactions.h"

namespace dpde::cpu::DPDE_VARIANT {

void sumNeighbours(const Metric& metric, const ScaledPosition* scaled, float inverseCutoff, const SlotPair* pairs,
                   int count, NeighbourSums* sums) {
    using native::Quad;
    for (int start = 0; start < count; start += Lanes) {
        Batch batch;
        batch.assign(pairs + start, count - start);
        Separation s = separate(metric, scaled, batch);
        float weights[Lanes];
        native::store(weights, lucyKernel(s.x * s.x + s.y * s.y + s.z * s.z, 1.0F, inverseCutoff).energy);
        for (int lane = 0; lane < batch.size; lane++) {
            NeighbourSums *first = batch.at(sums, lane, Batch::First), *second = batch.at(sums, lane, Batch::Second);
            const Quad one = native::load<Quad>(first), two = native::load<Quad>(second);
            native::store(first, one + weights[lane] * Quad{two[2], two[3], 0, 0});
            native::store(second, two + weights[lane] * Quad{one[2], one[3], 0, 0});
        }
    }
}

} // namespace dpde::cpu::DPDE_VARIANT
