// What CpuStepKernel adds to the Reference platform's walls and heat sources.

#include "platforms/cpu/CpuStepKernel.h"

#include <numeric>

namespace dpde::cpu {

int CpuStepKernel::addHeat(double time, double stepSize) {
    if (!heatSources)
        heatSources.emplace(*model, *beads);
    const std::vector<OpenMM::Vec3>& positions = beads->areParticles() ? *data.positions : centres;
    const auto [heat, badParticle] =
        heatSources->apply(services->workers, positions, space(), time, stepSize, energies);
    driven.heat += heat;
    return badParticle;
}

void CpuStepKernel::addPairFluxes(const std::vector<FluxLanes>& tiles) {
    for (const FluxLanes& tile : tiles)
        for (int axis = 0; axis < 3; axis++)
            for (int what = 0; what < 4; what++)
                (what < 3 ? pairFluxes.momentum[axis][what] : pairFluxes.energy[axis]) +=
                    std::accumulate(std::begin(tile.sums[axis][what]), std::end(tile.sums[axis][what]), 0.0);
}

} // namespace dpde::cpu
