// What users set and read of a driven run.

#include "api/Warnings.h"
#include "api/integrator/DPDEIntegrator.h"

using namespace OpenMM;

namespace dpde {

Vec3 DPDEIntegrator::getWallVelocity(int type) const {
    const auto entry = settings.wallVelocities.find(type);
    return entry == settings.wallVelocities.end() ? Vec3() : entry->second;
}

void DPDEIntegrator::setWallVelocity(int type, const Vec3& velocity) {
    for (int axis = 0; axis < 3; axis++)
        requireFinite(text("The walls' velocity along ", "xyz"[axis]), velocity[axis]);
    if (velocity == Vec3())
        settings.wallVelocities.erase(type);
    else
        settings.wallVelocities[type] = velocity;
    settingsChanged();
}

const HeatSource& DPDEIntegrator::getHeatSource(int index) const {
    requireIndex("heat source", index, settings.heatSources.size());
    return settings.heatSources[index];
}

int DPDEIntegrator::addHeatSource(const HeatSource& source) {
    parseHeatSource(source.expression);
    settings.heatSources.push_back(source);
    settingsChanged();
    return static_cast<int>(settings.heatSources.size()) - 1;
}

void DPDEIntegrator::setHeatSource(int index, const HeatSource& source) {
    requireIndex("heat source", index, settings.heatSources.size());
    parseHeatSource(source.expression);
    settings.heatSources[index] = source;
    settingsChanged();
}

double Run::computeConservedEnergy() { return computeTotalEnergy() - ledger.driven() - ledger.projection; }

Vec3 Run::getWallImpulse(int type) {
    if (const auto entry = transport.wallImpulses.find(type); entry != transport.wallImpulses.end())
        return entry->second;
    for (const Driving::Wall& wall : updateModel().driving.walls)
        if (wall.type == type)
            return {};
    throw InvalidValue(text("Type ", type, " has no wall. A wall is a particle of mass 0, and has the type that ",
                            "setParticleType() gave it."));
}

Fluxes Run::getIntegratedFluxes() const {
    if (!transport.fluxes && !settings.recordFluxes)
        throw OpenMMException("No fluxes have been recorded. Call setRecordFluxes(True) before the steps.");
    return transport.fluxes.value_or(Fluxes());
}

void Run::warnOfWallVelocities() {
    if (!beads.hasWalls || hasWarnedOfWalls)
        return;
    std::vector<Vec3> velocities;
    context.getVelocities(velocities);
    for (int bead = 0; bead < beads.size(); bead++)
        if (const int particle = beads.holder[bead]; beads.inverseMass[bead] == 0 && velocities[particle] != Vec3()) {
            hasWarnedOfWalls = true;
            warn(text("Particle ", particle,
                      " has no mass, so it is a wall, and the velocity that it was given has no ",
                      "effect. To move the walls of a type, call setWallVelocity() on the integrator."));
            return;
        }
}

} // namespace dpde
