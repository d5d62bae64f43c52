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
    for (const auto& stage : stages)
        stage->settingsChanged();
}

void Run::stateChanged(State::DataType changed) {
    energyTouched = true;
    positionsTouched |= changed == State::Positions;
    if (changed == State::Parameters || changed == State::Energy)
        pairings.parametersChanged();
    if (changed == State::Energy) {
        pairings.forcesChanged();
        review.forcesChanged();
    }
    if (changed != State::Velocities)
        savedForces.invalidate();
    else if (settings.numDimensions == 2)
        flattenVelocities();
    if (changed == State::Velocities)
        warnOfWallVelocities();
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
    store(fitTo(*next, {speciesNames, kernel.getField(CompositionField)}));
    kernel.setModel(next);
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
        kernel.setField(InternalEnergyField, std::vector<double>(beads.size(), 0));
    } else if (energies == Energies::Unchecked) {
        requireValidEnergies(beads, *model, spreadToParticles(beads, kernel.getField(InternalEnergyField)));
    }
    energies = Energies::Valid;
}

std::vector<double> Run::getInternalEnergies() {
    if (energies == Energies::Unset) // unchecked ones may be read, so that they can be mended
        requireEnergies();
    return spreadToParticles(beads, kernel.getField(InternalEnergyField));
}

std::vector<double> Run::getInternalTemperatures() {
    requireEnergies();
    return spreadToParticles(beads, beadTemperatures(getBeadEquations(), kernel.getField(InternalEnergyField)));
}

void Run::setInternalEnergies(const std::vector<double>& values) {
    requireValidEnergies(beads, updateModel(), values);
    kernel.setField(InternalEnergyField, collectIntoBeads(beads, values));
    energies = Energies::Valid;
    energyTouched = true;
    review.energiesSet(false);
}

void Run::setInternalEnergiesToTemperature(const std::vector<double>& temperatures, int randomSeed) {
    updateModel();
    setInternalEnergies(drawCanonicalEnergies(beads, getBeadEquations(), temperatures, seedOrUnique(randomSeed)));
    review.energiesSet(true);
}

double Run::computeKineticEnergy() {
    updateModel();
    return kernel.sumEnergies().kinetic;
}

double Run::computeTotalInternalEnergy() {
    requireEnergies();
    const EnergySums sums = kernel.sumEnergies();
    return sums.internal + sums.reservoirs;
}

double Run::computeTotalEnergy() {
    requireEnergies();
    pairings.warnOfWrapping();
    const double potentialEnergy = context.calcForcesAndEnergy(false, true, integrator.getIntegrationForceGroups());
    const EnergySums sums = kernel.sumEnergies();
    return potentialEnergy + sums.kinetic + sums.internal + sums.reservoirs + sums.formation;
}

double Run::computeSystemTemperature() {
    std::vector<Vec3> velocities;
    context.getVelocities(velocities);
    return kineticTemperature(beads, survey, settings.numDimensions, velocities);
}

double Run::computeInternalTemperature(const std::string& estimator) {
    requireEnergies();
    return internalTemperature(getBeadEquations(), kernel.getField(InternalEnergyField), estimator);
}

Statistics Run::getStatistics() { return statistics += kernel.takeStatistics(); }

void Run::resetStatistics() {
    kernel.takeStatistics();
    statistics = {};
}

Chunks Run::save() {
    Chunks chunks;
    for (int field = 0; field < NumFields; field++)
        if (field != InternalEnergyField || energies != Energies::Unset)
            chunks.put(FieldFormats[field].name, spreadToParticles(beads, kernel.getField(Field(field))));
    saveSpeciesNames(speciesNames, chunks);
    chunks.put("NumParticles", getNumParticles());
    chunks.put("Seed", seed);
    chunks.put("SweepNumber", sweepNumber);
    chunks.put("Statistics", getStatistics());
    chunks.put("Ledger", ledger);
    for (const auto& stage : stages)
        stage->save(chunks);
    return chunks;
}

void Run::restore(const Chunks& saved) {
    const std::size_t numEnergies = saved.getArray<double>(FieldFormats[InternalEnergyField].name).size();
    const bool fits = saved.get<int>("NumParticles").value_or(numEnergies) == getNumParticles();
    if (fits)
        store(fitTo(updateModel(), readCompositions(beads, saved)));
    for (int field = 0; field < NumFields && fits; field++)
        if (field != CompositionField && (field != InternalEnergyField || numEnergies > 0))
            kernel.setField(Field(field), collectIntoBeads(beads, saved.getArray<double>(FieldFormats[field].name)));
    energies = fits && numEnergies > 0 ? Energies::Unchecked : Energies::Unset;
    seed = saved.get<std::uint32_t>("Seed").value_or(seed);
    sweepNumber = saved.get<std::uint64_t>("SweepNumber").value_or(0);
    resetStatistics();
    statistics = saved.get<Statistics>("Statistics").value_or(Statistics());
    ledger = saved.get<Ledger>("Ledger").value_or(Ledger());
    for (const auto& stage : stages)
        stage->restore(saved);
    energyTouched = true;
    review.energiesSet(false);
}

Chunks Run::saveForState() {
    Chunks chunks = save();
    if (const std::optional<double> target = chunks.get<double>("ProjectionTarget"))
        chunks.put("ProjectionTarget", *target + ledger.driven());
    return chunks;
}

void Run::adopt(const Chunks& saved) {
    std::optional<Compositions> compositions; // checked before anything changes
    if (Compositions given = readCompositions(beads, saved); !given.names.empty())
        compositions = fitTo(updateModel(), std::move(given));
    for (int field = 0; field < NumFields; field++) {
        const std::vector<double> values = saved.getArray<double>(FieldFormats[field].name);
        if (!values.empty() && field == InternalEnergyField)
            setInternalEnergies(values);
        else if (!values.empty() && field != CompositionField)
            kernel.setField(Field(field), collectIntoBeads(beads, values));
    }
    if (compositions)
        store(*compositions);
    // Replicas that take turns in one Context would otherwise all get the same noise.
    sweepNumber = std::max(sweepNumber, saved.get<std::uint64_t>("SweepNumber").value_or(0));

    Chunks merged; // the stages keep what a State does not have
    for (const auto& stage : stages)
        stage->save(merged);
    for (const auto& [name, content] : saved.bytes)
        merged.bytes[name] = content;
    if (const std::optional<double> total = saved.get<double>("ProjectionTarget"))
        merged.put("ProjectionTarget", *total - ledger.driven());
    for (const auto& stage : stages)
        stage->restore(merged);
    energyTouched = true;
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
    for (int field = 0; field < NumFields; field++)
        kernel.setField(Field(field), latest->kernel.getField(Field(field)));
    speciesNames = latest->speciesNames;
    modelIsCurrent &=
        speciesNames.empty() && model->beadEos.speciesNames.empty(); // updateModel() fits the compositions to it
    ledger = latest->ledger;
    transport = latest->transport;
    sweepNumber = latest->sweepNumber;
    energyTouched = true;
    review.energiesSet(false);
}

} // namespace dpde
