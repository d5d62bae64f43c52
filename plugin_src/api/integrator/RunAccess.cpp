// What users read and set between steps. The step itself is in Run.cpp.

#include "api/Errors.h"
#include "api/integrator/Run.h"
#include "api/observables/Thermometers.h"
#include "api/state/InternalEnergies.h"
#include "openmm/internal/OSRngSeed.h"

using namespace OpenMM;

namespace dpde {
namespace {

std::uint32_t seedOrUnique(int seed) { return static_cast<std::uint32_t>(seed != 0 ? seed : osrngseed()); }

} // namespace

void Run::settingsChanged() {
    modelIsCurrent = false;
    energyTouched = positionsTouched = true;
    savedForces.invalidate();
    if (!settings.energyProjection)
        targetEnergy.reset();
}

void Run::stateChanged(State::DataType changed) {
    energyTouched = true;
    positionsTouched |= changed == State::Positions;
    if (changed != State::Velocities)
        savedForces.invalidate();
    else if (settings.numDimensions == 2)
        flattenVelocities();
}

void Run::flattenVelocities() {
    std::vector<Vec3> velocities;
    context.getVelocities(velocities);
    bool changed = false;
    for (Vec3& velocity : velocities) {
        changed |= velocity[2] != 0;
        velocity[2] = 0;
    }
    if (changed) // which ends the recursion through stateChanged()
        context.setVelocities(velocities);
}

void Run::setSeed(int userSeed) { seed = seedOrUnique(userSeed); }

const Model& Run::updateModel() {
    if (modelIsCurrent)
        return *model;
    auto next = std::make_shared<const Model>(settings, integrator.getStepSize(), beads, survey.periodic);
    kernel->setModel(next);
    // A particle that has stopped being a reservoir may hold any energy.
    if (energies == Energies::Valid && model->hasReservoirs)
        energies = Energies::Unchecked;
    model = std::move(next);
    modelIsCurrent = true;
    return *model;
}

void Run::requireEnergies() {
    updateModel();
    if (energies == Energies::Unset) {
        if (!model->hasOnlyReservoirs())
            throw OpenMMException("The internal energies have not been set. Call setInternalEnergiesToTemperature() or "
                                  "setInternalEnergies() on the integrator once the Context exists.");
        kernel->setInternalEnergies(std::vector<double>(beads.size(), 0));
    } else if (energies == Energies::Unchecked) {
        requireValidEnergies(beads, *model, spreadToParticles(beads, kernel->getInternalEnergies()));
    }
    energies = Energies::Valid;
}

std::vector<double> Run::getInternalEnergies() {
    if (energies == Energies::Unset) // unchecked ones may be read, so that they can be mended
        requireEnergies();
    return spreadToParticles(beads, kernel->getInternalEnergies());
}

std::vector<double> Run::getInternalTemperatures() {
    requireEnergies();
    return spreadToParticles(beads, beadTemperatures(*model, kernel->getInternalEnergies()));
}

void Run::setInternalEnergies(const std::vector<double>& values) {
    requireValidEnergies(beads, updateModel(), values);
    kernel->setInternalEnergies(collectIntoBeads(beads, values));
    energies = Energies::Valid;
    energyTouched = true;
}

void Run::setInternalEnergiesToTemperature(const std::vector<double>& temperatures, int randomSeed) {
    setInternalEnergies(drawCanonicalEnergies(beads, updateModel(), temperatures, seedOrUnique(randomSeed)));
}

double Run::computeKineticEnergy() {
    updateModel();
    return kernel->sumEnergies().kinetic;
}

double Run::computeTotalInternalEnergy() {
    requireEnergies();
    const EnergySums sums = kernel->sumEnergies();
    return sums.internal + sums.reservoirs;
}

double Run::computeTotalEnergy() {
    requireEnergies();
    const double potentialEnergy = context.calcForcesAndEnergy(false, true, integrator.getIntegrationForceGroups());
    const EnergySums sums = kernel->sumEnergies();
    return potentialEnergy + sums.kinetic + sums.internal + sums.reservoirs;
}

double Run::computeSystemTemperature() {
    std::vector<Vec3> velocities;
    context.getVelocities(velocities);
    return kineticTemperature(beads, survey, settings.numDimensions, velocities);
}

double Run::computeInternalTemperature(const std::string& estimator) {
    requireEnergies();
    return internalTemperature(*model, kernel->getInternalEnergies(), estimator);
}

Statistics Run::getStatistics() { return statistics += kernel->takeStatistics(); }

void Run::resetStatistics() {
    kernel->takeStatistics();
    statistics = {};
}

RunState Run::save() {
    return {energies == Energies::Unset ? std::vector<double>() : getInternalEnergies(), seed, sweepNumber,
            getStatistics(), targetEnergy};
}

void Run::restore(const RunState& saved) {
    energies = Energies::Unset;
    if (saved.internalEnergies.size() == beads.particleMass.size()) {
        kernel->setInternalEnergies(collectIntoBeads(beads, saved.internalEnergies));
        energies = Energies::Unchecked;
    }
    seed = saved.seed;
    sweepNumber = saved.sweepNumber;
    resetStatistics();
    statistics = saved.statistics;
    targetEnergy = settings.energyProjection ? saved.targetEnergy : std::nullopt;
    energyTouched = true;
}

void Run::adopt(const RunState& saved) {
    if (!saved.internalEnergies.empty())
        setInternalEnergies(saved.internalEnergies);
    sweepNumber = saved.sweepNumber;
}

void Run::catchUp(const std::vector<Run*>& runs) {
    Run* latest = this;
    for (Run* other : runs)
        if (other->turn > latest->turn)
            latest = other;
    turn = latest->turn + 1;
    if (latest == this)
        return;
    energies = latest->energies == Energies::Unset ? Energies::Unset : Energies::Unchecked;
    kernel->setInternalEnergies(latest->kernel->getInternalEnergies());
    sweepNumber = latest->sweepNumber;
    energyTouched = true;
}

} // namespace dpde
