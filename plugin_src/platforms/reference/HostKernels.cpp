#include "platforms/reference/HostKernels.h"

#include <utility>

namespace dpde {

EnergySums HostEnergyKernel::sum() {
    const HostBeads& host = particles.getBeads();
    const Model& model = *host.model;
    const std::size_t width = model.variableEos.speciesNames.size();
    // In extended precision where there is any, so that a million terms still sum to round-off.
    long double kinetic = 0, internal = 0, reservoirs = 0, formation = 0;
    for (int i = 0; i < host.beads.getNumParticles(); i++)
        kinetic += 0.5 * host.beads.particleMass[i] * host.velocities[i].dot(host.velocities[i]);
    for (int bead = 0; bead < host.size(); bead++)
        if (model.eosOfBead(bead).isReservoir())
            reservoirs += host.fields[InternalEnergyField][bead];
        else
            internal += host.fields[InternalEnergyField][bead];
    for (int bead = 0; bead < host.size() && width > 0; bead++)
        formation +=
            model.variableEos.sumFormationEnergies(model.beadClass[bead], &host.fields[CompositionField][bead * width]);
    for (const double debt : host.fields[DebtField])
        formation -= debt;
    return {static_cast<double>(kinetic), static_cast<double>(internal), static_cast<double>(reservoirs),
            static_cast<double>(formation)};
}

void HostEnergyKernel::scale(double factor) {
    HostBeads& host = particles.getBeads();
    for (int bead = 0; bead < host.size(); bead++)
        if (!host.model->eosOfBead(bead).isReservoir())
            host.fields[InternalEnergyField][bead] *= factor;
}

void HostWallKernel::drive(double kickTime, double driftTime) {
    HostBeads& host = particles.getBeads();
    const VectorArray forces = viewOf(*particles.data.forces);
    const std::vector<Driving::Wall>& walls = host.model->driving.walls;
    for (std::size_t i = 0; i < walls.size(); i++) {
        if (kickTime != 0)
            host.wallImpulses[i] += forces[walls[i].particle] * kickTime;
        if (driftTime != 0)
            host.positions.add(walls[i].particle, walls[i].velocity * driftTime);
    }
}

std::vector<Vector> HostWallKernel::takeImpulses() {
    std::vector<Vector>& impulses = particles.getBeads().wallImpulses;
    return std::exchange(impulses, std::vector<Vector>(impulses.size()));
}

} // namespace dpde
