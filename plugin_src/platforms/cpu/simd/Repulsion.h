#pragma once

#include "platforms/cpu/simd/Batch.h"

namespace dpde::cpu::DPDE_VARIANT {

inline __attribute__((flatten)) double repel(const RepulsionJob& job, const SlotPair* pairs, int count) {
    using native::Quad;
    Wide energies = 0.0;
    for (int start = 0; start < count; start += Lanes) {
        Batch batch;
        batch.assign(pairs + start, count - start);
        __asm__("" : "+m"(batch)); // reading offsets back is cheaper than extracting them from registers
        Separation s = separate(job.metric, job.scaled, batch);
        Real4 parameters = splatRow(job.pairRows);
        if (job.classes != nullptr)
            parameters = loadRows([&](int lane) {
                const int row = *batch.at(job.classes, lane, Batch::First) * job.numClasses +
                                *batch.at(job.classes, lane, Batch::Second);
                return job.pairRows + 4L * row;
            });
        Real squared = s.x * s.x + s.y * s.y + s.z * s.z;
        Real inverseDistance = choose(squared > 1e-30F, inverseSqrt(squared), 0.0F);
        Real closeness = larger(1.0F - squared * inverseDistance * parameters.y, 0.0F);
        Real scale = parameters.x * closeness * inverseDistance;

        Index lanes = DPDE_MAP(Index, native::laneNumbers() + k * native::Width);
        energies = energies + widen(choose(lanes < batch.size, parameters.z * closeness * closeness, 0.0F));

        // One quad for each pair, with the force on its first particle.
        Real4 row = {scale * s.x, scale * s.y, scale * s.z, 0.0F};
        DPDE_FOR(Parts, native::transposeQuads(row.x.v[k], row.y.v[k], row.z.v[k], row.w.v[k]))
        Force* const forces = job.forces;
        const auto add = [&](std::intptr_t lane) {
            Force *first = batch.at(forces, lane, Batch::First), *second = batch.at(forces, lane, Batch::Second);
            const Quad result =
                native::load<Quad>(reinterpret_cast<const float*>(&row) + lane % 4 * Lanes + lane / 4 * 4);
            native::store(first, native::load<Quad>(first) + result);
            native::store(second, native::load<Quad>(second) - result);
        };
        __asm__("" : "+m"(batch), "+m"(row)); // likewise
        if (batch.size == Lanes) {
#pragma GCC unroll 32
            for (std::intptr_t lane = 0; lane < Lanes; lane++)
                add(lane);
        } else {
            for (std::intptr_t lane = 0; lane < batch.size; lane++)
                add(lane);
        }
    }
    double energy = 0;
    for (const native::Doubles& part : energies.v)
        for (int lane = 0; lane < native::Width / 2; lane++)
            energy += part[lane];
    return energy;
}

} // namespace dpde::cpu::DPDE_VARIANT
