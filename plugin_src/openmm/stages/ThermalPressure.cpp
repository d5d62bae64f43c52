#include "openmm/stages/ThermalPressure.h"

#include "core/model/Warnings.h"

#include <utility>

namespace dpde {

void ThermalPressure::findDensities(bool adiabatic) {
    if (!model().hasThermalPressure())
        return;
    if (!hasPositions)
        context.calcForcesAndEnergy(false, false, 0); // OpenMM has no other way to ask whether they have been set
    hasPositions = true;
    const Space space = particles.getSpace();
    space.requireRoomFor("MieGruneisenEOS", model().variableEos.densityCutoff);
    kernel->forgetPairs();
    kernel->findDensities(space, adiabatic);
}

void ThermalPressure::followDrift() {
    if (model().hasThermalPressure())
        kernel->findDensities(particles.getSpace(), true);
}

void ThermalPressure::kick(double time) {
    if (model().hasThermalPressure())
        kernel->kick(particles.getSpace(), time);
}

std::vector<ParticleTerms> ThermalPressure::sumTerms(VirialKind kind) {
    if (!model().hasThermalPressure())
        return {};
    std::vector<ParticleTerms> terms = kernel->sumTerms(particles.getSpace(), kind);
    model().variableEos.densityTerms[0]->replaceDensitiesByEnergies(terms);
    return beads().spreadToParticles(std::move(terms));
}

EosOfEachBead ThermalPressure::getEquations() {
    if (model().variableEos.needsScales) {
        findDensities(false);
        particles.synchronize();
    }
    return particles.getEquations();
}

void ThermalPressure::check(const Settings& /*settings*/, const Model* current) {
    for (const OpenMM::Force* barostat : forces.survey.barostats)
        if (current != nullptr && current->hasThermalPressure() && describeBarostat(*barostat).frequency != 0)
            throw Error(text("The ", describe(*barostat), " cannot see the thermal pressure of a MieGruneisenEOS, so ",
                             "it would hold a wrong pressure. Use a ConstantEnthalpyBarostat in its place."));
}

void ThermalPressure::prepare() {
    if (model().hasThermalPressure() && (isStale || !forces.areCurrent()))
        findDensities(false);
    isStale = false;
    warnOfLostWork();
}

void ThermalPressure::synchronize() {
    if (std::exchange(hasStepped, false) && model().hasThermalPressure() && particles.getSpace().isBounded() &&
        !hasWarned)
        left = {volumeOf(boxOf(context)), particles.sumEnergies().internal};
}

/** A new volume with new internal energies is a new start, and no compression. */
void ThermalPressure::warnOfLostWork() {
    const auto last = std::exchange(left, std::nullopt);
    if (!last || !model().hasThermalPressure())
        return;
    const auto [oldVolume, oldEnergy] = *last;
    const double volume = volumeOf(boxOf(context));
    if (std::abs(volume / oldVolume - 1) < 1e-9 || std::abs(particles.sumEnergies().internal / oldEnergy - 1) > 1e-12)
        return;
    hasWarned = true;
    warn(text("The volume of the box was changed from ", oldVolume, " to ", volume, " nm^3 between steps. ",
              "That leaves the internal energies as they are, so the work against the thermal pressure of the ",
              "MieGruneisenEOS is lost. For an adiabatic compression, change the pressure of a ",
              "ConstantEnthalpyBarostat, or use a moving wall."));
}

} // namespace dpde
