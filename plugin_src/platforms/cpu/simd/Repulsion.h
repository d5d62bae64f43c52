#pragma once

#include "platforms/cpu/simd/Batch.h"

namespace dpde::cpu::DPDE_VARIANT {

inline __attribute__((flatten)) double repel(const RepulsionJob& job, const SlotPair* pairs, int count) {
    using native::Quad;
    double energy = 0;
    for (int start = 0; start < count; start += Lanes) {
        Batch batch;
        batch.assign(pairs + start, count - start);
        __asm__("" : "+m"(batch)); // reading offsets back is cheaper than extracting them from registers
        Separation s = separate(job.metric, job.sites, batch);
        Row parameters = splatRow(job.pairRows);
        if (job.classes != nullptr)
            parameters = loadRows([&](int lane) {
                const int row = *batch.at(job.classes, lane, Batch::First) * job.numClasses +
                                *batch.at(job.classes, lane, Batch::Second);
                return job.pairRows + 4L * row;
            });
        Real squared = s.x * s.x + s.y * s.y + s.z * s.z;
        Real inverseDistance = choose(squared > 1e-30F, inverseSqrt(squared), 0.0F);
        Real closeness = larger(1.0F - squared * inverseDistance * parameters.b, 0.0F);
        Real scale = parameters.a * closeness * inverseDistance;

        // One quad for each pair: the force on the first particle, and the energy.
        Row row = {scale * s.x, scale * s.y, scale * s.z, parameters.c * closeness * closeness};
        Quad results[Lanes];
        for (int k = 0; k < Parts; k++) {
            native::transposeQuads(row.a.v[k], row.b.v[k], row.c.v[k], row.d.v[k]);
            Quad* part = results + std::intptr_t{k} * native::Width;
            native::storeQuads(row.a.v[k], [&](std::intptr_t quad) { return part + 4 * quad; });
            native::storeQuads(row.b.v[k], [&](std::intptr_t quad) { return part + 4 * quad + 1; });
            native::storeQuads(row.c.v[k], [&](std::intptr_t quad) { return part + 4 * quad + 2; });
            native::storeQuads(row.d.v[k], [&](std::intptr_t quad) { return part + 4 * quad + 3; });
        }
        Force* const forces = job.forces;
        Quad sum = {};
        for (int lane = 0; lane < batch.size; lane++) {
            Force *first = batch.at(forces, lane, Batch::First), *second = batch.at(forces, lane, Batch::Second);
            native::store(first, native::load<Quad>(first) + results[lane]);
            native::store(second, native::load<Quad>(second) - results[lane]);
            sum += results[lane];
        }
        energy += sum[3];
    }
    return energy;
}

} // namespace dpde::cpu::DPDE_VARIANT
