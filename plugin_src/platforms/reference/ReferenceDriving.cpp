// Walls, heat sources and the pair steps' fluxes.

#include "platforms/reference/HostExpression.h"
#include "platforms/reference/ReferenceStepKernel.h"

using OpenMM::Vec3;

namespace dpde {

void ReferenceStepKernel::driveWalls(double kickTime, double driftTime) {
    const std::vector<Driving::Wall>& walls = model->driving.walls;
    for (std::size_t i = 0; i < walls.size(); i++) {
        if (kickTime != 0)
            driven.wallImpulses[i] += (*data.forces)[walls[i].particle] * kickTime;
        if (driftTime != 0)
            (*data.positions)[walls[i].particle] += walls[i].velocity * driftTime;
    }
}

int ReferenceStepKernel::addHeat(double time, double stepSize) {
    std::vector<double> powers(beads->size(), 0);
    std::vector<HostExpression> expressions;
    for (const Driving::Source& source : model->driving.sources)
        expressions.emplace_back(*source.power);
    std::vector<HostExpression::Block> stack;
    for (int begin = 0; begin < beads->size(); begin += HostExpression::Size) {
        const int count = std::min(HostExpression::Size, beads->size() - begin);
        std::array<HostExpression::Block, 3> coordinates = {};
        for (int i = 0; i < count; i++) {
            Vec3 r = centreOf(begin + i, *data.positions);
            for (int axis = model->numDimensions - 1; axis >= 0 && model->periodic; axis--)
                r -= data.periodicBoxVectors[axis] * std::floor(r[axis] / data.periodicBoxVectors[axis][axis]);
            for (int axis = 0; axis < 3; axis++)
                coordinates[axis][i] = r[axis];
        }
        for (std::size_t source = 0; source < expressions.size(); source++) {
            const HostExpression::Block& values =
                expressions[source].evaluate(coordinates.data(), time, space(), stack);
            for (int i = 0; i < count; i++)
                if (model->driving.sources[source].heats[begin + i] != 0)
                    powers[begin + i] += values[i];
        }
    }
    int bad = -1;
    for (int bead = beads->size() - 1; bead >= 0; bead--) {
        if (!std::isfinite(powers[bead])) {
            bad = beads->holder[bead];
            continue;
        }
        const double before = energies[bead];
        energies[bead] = scalar::heated(before, powers[bead] * stepSize, model->eosOfBead(bead).isReservoir());
        driven.heat += energies[bead] - before;
    }
    return bad;
}

DrivenSums ReferenceStepKernel::takeDrivenSums() {
    return std::exchange(driven, {0, std::vector<Vec3>(driven.wallImpulses.size())});
}

void ReferenceStepKernel::recordTransfer(int first, int second, const Vec3& delta, const scalar::Transfer& transfer) {
    const Vec3 momentum(transfer.momentum.x, transfer.momentum.y, transfer.momentum.z);
    if (beads->inverseMass[first] == 0)
        driven.wallImpulses[model->driving.wallOfParticle[beads->holder[first]]] += momentum;
    if (beads->inverseMass[second] == 0)
        driven.wallImpulses[model->driving.wallOfParticle[beads->holder[second]]] -= momentum;
    for (int axis = 0; axis < 3 && model->recordFluxes; axis++) {
        pairFluxes.momentum[axis] += momentum * delta[axis];
        pairFluxes.energy[axis] += transfer.energy * delta[axis];
    }
}

} // namespace dpde
