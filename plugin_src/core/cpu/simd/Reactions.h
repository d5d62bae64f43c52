#pragma once

#include "core/cpu/Routines.h"

namespace dpde::cpu::DPDE_VARIANT {

void sumNeighbours(const Metric& metric, const ScaledPosition* scaled, float inverseCutoff, const SlotPair* pairs,
                   int count, NeighbourSums* sums);
std::uint64_t findExtents(const KineticsJob& job, KineticsBlock& block);

} // namespace dpde::cpu::DPDE_VARIANT
