// Walls, heat sources and the pair steps' fluxes.

#include "lepton/ExpressionProgram.h"
#include "lepton/ParsedExpression.h"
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
    for (const auto& [expression, heats] : model->driving.sources) {
        const Lepton::ExpressionProgram program = parseHeatSource(expression).createProgram();
        for (int bead = 0; bead < beads->size(); bead++) {
            if (heats[bead] == 0)
                continue;
            Vec3 r = centreOf(bead, *data.positions);
            for (int axis = model->numDimensions - 1; axis >= 0 && model->periodic; axis--)
                r -= data.periodicBoxVectors[axis] * std::floor(r[axis] / data.periodicBoxVectors[axis][axis]);
            powers[bead] += program.evaluate({{"x", r[0]}, {"y", r[1]}, {"z", r[2]}, {"t", time}});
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
