// What users read, set and store between steps. The step itself is in Run.cpp.

#include "core/model/InternalEnergies.h"
#include "core/model/Thermometers.h"
#include "openmm/integrator/Run.h"
#include "openmm/stages/Stages.h"

#include <openmm/internal/OSRngSeed.h>

using namespace OpenMM;

namespace dpde {
namespace {

std::uint32_t seedOrUnique(int seed) { return static_cast<std::uint32_t>(seed != 0 ? seed : osrngseed()); }

} // namespace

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

void Run::setSeed(int userSeed) { record.seed = seedOrUnique(userSeed); }

void Run::requireEnergies() {
    getModel();
    particles.requireEnergies();
}

void Run::energiesChanged(bool asTemperatures) {
    edits = std::max(edits, Edits::Energy);
    review.energiesSet(asTemperatures);
}

std::vector<double> Run::getInternalEnergies() {
    if (!particles.hasEnergies()) // unchecked ones may be read, so that they can be mended
        requireEnergies();
    return particles.getByParticle(InternalEnergyField);
}

std::vector<double> Run::getInternalTemperatures() {
    requireEnergies();
    return getBeads().spreadToParticles(
        beadTemperatures(thermalPressure.getEquations(), particles.get(InternalEnergyField)));
}

void Run::setInternalEnergies(const std::vector<double>& values) {
    getModel();
    particles.setEnergies(values);
    energiesChanged(false);
}

void Run::setInternalEnergiesToTemperature(const std::vector<double>& temperatures, int randomSeed) {
    getModel();
    particles.setEnergies(
        drawCanonicalEnergies(thermalPressure.getEquations(), temperatures, seedOrUnique(randomSeed)));
    energiesChanged(true);
}

void Run::setInternalTemperatures(const std::vector<double>& temperatures) {
    getModel();
    particles.setEnergies(findEnergiesAt(thermalPressure.getEquations(), temperatures));
    energiesChanged(true);
}

std::vector<double> Run::getLocalDensities() {
    if (!getModel().hasThermalPressure())
        throw Error("No particle has a MieGruneisenEOS, so the integrator has no local densities. For those of a "
                    "LocalDensityForce, call its getDensities().");
    thermalPressure.findDensities(false);
    particles.synchronize();
    return particles.getByParticle(DensityField);
}

Compositions Run::getCompositions() {
    const std::vector<std::string>& names = getModel().variableEos.speciesNames;
    return {names, names.empty() ? std::vector<double>() : particles.getByParticle(CompositionField)};
}

void Run::setCompositions(const AmountsByName& amounts) {
    getModel();
    review.noteTemperatures();
    particles.setCompositions(amounts);
    edits = std::max(edits, Edits::Energy);
}

std::vector<ParticleTerms> Run::sumThermalPressure() {
    if (getModel().hasThermalPressure())
        requireEnergies();
    thermalPressure.findDensities(false);
    return thermalPressure.sumTerms(VirialKind::Stress);
}

std::vector<double> Run::getEstimatorTerms(const std::string& estimator) {
    requireEnergies();
    return getBeads().spreadToParticles(
        estimatorTerms(thermalPressure.getEquations(), particles.get(InternalEnergyField), estimator));
}

double Run::computeKineticEnergy() {
    getModel();
    return particles.sumEnergies().kinetic;
}

double Run::computeTotalInternalEnergy() {
    requireEnergies();
    const EnergySums sums = particles.sumEnergies();
    return sums.internal + sums.reservoirs;
}

double Run::computeTotalEnergy() {
    requireEnergies();
    forceWarnings.warnOfWrapping();
    const double potentialEnergy = forces.computeEnergy();
    const EnergySums sums = particles.sumEnergies();
    return potentialEnergy + sums.kinetic + sums.internal + sums.reservoirs + sums.formation;
}

double Run::computeSystemTemperature() {
    std::vector<Vec3> velocities;
    context.getVelocities(velocities);
    const bool keepsMomentum = forces.survey.removesMotion || !(getBeads().hasWalls || forces.survey.changesMomentum);
    return kineticTemperature(getBeads(), viewOf(velocities), settings.numDimensions, keepsMomentum);
}

Vector Run::getWallImpulse(int type) {
    std::map<int, Vector> impulses = readWallImpulses(record);
    if (impulses.count(type) == 0 && !getModel().driving.hasWallOfType(type))
        throw InvalidValue(text("Type ", type, " has no wall. A wall is a particle of mass 0, and has the type that ",
                                "setParticleType() gave it."));
    return impulses[type];
}

Fluxes Run::getIntegratedFluxes() const {
    if (!readFluxes(record) && !settings.recordFluxes)
        throw Error("No fluxes have been recorded. Call setRecordFluxes(True) before the steps.");
    return readFluxes(record).value_or(Fluxes());
}

void Run::resetStatistics() {
    sweep->takeStatistics();
    statistics = {};
}

NamedArrays Run::save() {
    NamedArrays saved = record.arrays;
    particles.save(saved);
    record.ledger.save(saved);
    saved.put("Seed", record.seed);
    saved.put("SweepNumber", record.sweepNumber);
    saved.put("Statistics", getStatistics());
    return saved;
}

NamedArrays Run::saveForState() {
    NamedArrays saved = save();
    shiftProjectionTarget(saved, record.ledger, 1);
    return saved;
}

void Run::restore(NamedArrays saved) {
    for (const auto& stage : stages) // after an error, a device may still hold sums
        stage->synchronize();
    getModel();
    particles.restore(saved);
    record.ledger.restore(saved);
    record.seed = saved.take<std::uint32_t>("Seed").value_or(record.seed);
    record.sweepNumber = saved.take<std::uint64_t>("SweepNumber").value_or(0);
    resetStatistics();
    statistics = saved.take<Statistics>("Statistics").value_or(Statistics());
    record.arrays = std::move(saved);
    energiesChanged(false);
}

void Run::adopt(NamedArrays saved) {
    getModel();
    particles.adopt(saved);
    // Replicas that take turns in one Context would otherwise all get the same noise.
    record.sweepNumber = std::max(record.sweepNumber, saved.take<std::uint64_t>("SweepNumber").value_or(0));
    shiftProjectionTarget(saved, record.ledger, -1);
    for (auto& [name, content] : saved.bytes)
        record.arrays.bytes[name] = std::move(content);
    energiesChanged(false);
}

void Run::catchUp(const std::vector<Run*>& runs) {
    Run* latest = this;
    for (Run* other : runs)
        if (other->lastUse > latest->lastUse)
            latest = other;
    lastUse = latest->lastUse + 1;
    if (latest == this)
        return;
    modelIsCurrent &= !particles.copyFrom(latest->particles);
    record = {record.seed, latest->record.sweepNumber, latest->record.ledger, latest->record.arrays};
    energiesChanged(false);
}

} // namespace dpde
