#pragma once

// An optional stage of the sweep: sums what a batch's pair steps have given to walls, and have carried through space.

#include "core/cpu/simd/Batch.h"

namespace dpde::cpu::DPDE_VARIANT {

static_assert(Lanes <= FluxLanes::Width);

/** `one` and `two` are the beads before the step. No other thread has one of them, or the tile's `fluxes`. */
inline __attribute__((noinline, flatten)) void recordTransfers(const SweepJob& job, const Batch& batch, const Bead& one,
                                                               const Bead& two, const Exchange& exchange,
                                                               const PairOutcome& outcome, FluxLanes* fluxes) {
    const std::uint64_t inUse = (std::uint64_t{1} << batch.size) - 1;
    const std::uint64_t firstMoves = bitsOf(isPositive(one.inverseMass));
    const std::uint64_t atWalls = (firstMoves ^ bitsOf(isPositive(two.inverseMass))) & inUse;
    if (atWalls == 0 && fluxes == nullptr)
        return;
    Transfer transfer = transferOf(&one, &two, &exchange, &outcome);
    Real carried[4] = {transfer.momentum.x, transfer.momentum.y, transfer.momentum.z, transfer.energy};

    float values[3][Lanes];
    for (int axis = 0; axis < 3; axis++)
        native::store(values[axis], carried[axis]);
    for (std::uint64_t left = atWalls; left != 0; left &= left - 1) {
        const int lane = __builtin_ctzll(left);
        const bool isSecond = (firstMoves >> lane & 1) != 0;
        const int wall = job.wallOfParticle[batch.at(job.scaled, lane, isSecond ? Batch::Second : Batch::First)->id];
        for (int axis = 0; axis < 3; axis++)
            job.wallImpulses[3L * wall + axis] += isSecond ? -values[axis][lane] : values[axis][lane];
    }
    if (fluxes == nullptr)
        return;

    Separation s = separate(job.metric, job.scaled, batch);
    Index lanes = DPDE_MAP(Index, native::laneNumbers() + k * native::Width);
    Real way[3] = {s.x, s.y, s.z};
    for (int axis = 0; axis < 3; axis++)
        for (int what = 0; what < 4; what++) {
            float* sum = fluxes->sums[axis][what];
            native::store(sum, native::load<Real>(sum) + choose(lanes < batch.size, way[axis] * carried[what], 0.0F));
        }
}

} // namespace dpde::cpu::DPDE_VARIANT
