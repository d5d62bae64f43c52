#include "openmm/integrator/DPDEIntegrator.h"

#include "core/model/Warnings.h"
#include "openmm/forces/PairForceImpl.h"
#include "openmm/integrator/Checkpoint.h"
#include "openmm/kernels/ParticleExpression.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

DPDEIntegrator::TypePair requireValid(const DPDEIntegrator::TypePair& pair) {
    requireNonNegative("sigma", pair.parameters.sigma);
    requireNonNegative("kappa", pair.parameters.kappa);
    requirePositive("cutoff", pair.parameters.cutoff);
    requireNonNegative("perpendicularSigma", pair.parameters.perpendicularSigma);
    return pair;
}

CompositionSource sourceOf(Run& run) {
    const RunParticles& particles = run.getForces().particles;
    return {&particles, &particles.getKernel(), [&run] { run.getModel(); }};
}

void offerCompositions(ContextImpl& context, const CompositionSource& source) {
    for (ForceImpl* impl : context.getForceImpls())
        if (auto* ours = dynamic_cast<PairForceImpl*>(impl))
            ours->setSource(source);
}

} // namespace

DPDEIntegrator::DPDEIntegrator(const EquationOfState& eos, const ScalarSettings& scalars, double stepSize)
    : settings(eos) {
    setScalars(scalars);
    changedDefaults = {};
    DPDEIntegrator::setStepSize(stepSize);
    DPDEIntegrator::setConstraintTolerance(1e-5);
}

Run& DPDEIntegrator::getRun() const {
    if (!run)
        throw Error("This DPDEIntegrator is not bound to a Context. Create the Context or Simulation first, "
                    "and keep a reference to it.");
    if (siblings.size() > 1) {
        std::vector<Run*> runs;
        for (const DPDEIntegrator* sibling : siblings)
            if (sibling->run)
                runs.push_back(sibling->run.get());
        run->catchUp(runs);
        offerCompositions(*context, sourceOf(*run));
    }
    return *run;
}

void DPDEIntegrator::settingsChanged() {
    if (run)
        run->settingsChanged();
}

void DPDEIntegrator::eosWillChange() {
    if (run)
        run->eosWillChange();
}

void DPDEIntegrator::setScalars(const ScalarSettings& scalars) {
#define DPDE_CHECK(Type, name, initial, version, check)                                                                \
    {                                                                                                                  \
        [[maybe_unused]] const auto& value = scalars.name;                                                             \
        check;                                                                                                         \
    }
    DPDE_SETTINGS(DPDE_CHECK)
    const ScalarSettings old = std::exchange<ScalarSettings>(settings, scalars);
    try {
        if (run &&
            ((settings.energyProjection && !old.energyProjection) || (settings.recordFluxes && !old.recordFluxes)))
            run->checkStages();
    } catch (...) {
        static_cast<ScalarSettings&>(settings) = old;
        throw;
    }
    changedDefaults.sigma |= settings.sigma != old.sigma;
    changedDefaults.kappa |= settings.kappa != old.kappa;
    changedDefaults.cutoff |= settings.cutoff != old.cutoff;
    settingsChanged();
    if (run && settings.numDimensions < old.numDimensions)
        run->flattenVelocities();
}

void DPDEIntegrator::setEOS(const EquationOfState& eos) {
    eosWillChange();
    settings.eos = eos;
    changedDefaults.eos = true;
    settingsChanged();
}

std::optional<bool> DPDEIntegrator::getUsesPeriodicBoundaryConditions() const {
    if (settings.periodic || !run)
        return settings.periodic;
    return run->getForces().survey.periodic;
}

void DPDEIntegrator::setRandomNumberSeed(int seed) {
    settings.randomNumberSeed = seed;
    loadedSeed.reset();
    if (run)
        run->setSeed(seed);
}

/** Returns the types of the beads. Without a Context, any particle may have type 0. */
std::set<int> DPDEIntegrator::requireOnlyReservoirs() const {
    std::set<int> types;
    if (run) {
        for (const int mainParticle : run->getBeads().mainParticle)
            types.insert(getParticleType(mainParticle));
    } else {
        types.insert(0);
        for (const auto& [particle, type] : settings.particleTypes)
            types.insert(type);
    }
    for (const int type : types)
        if (!getTypeEOS(type).isReservoir())
            throw Error(
                text("This DPDEIntegrator has no temperature to get or set: it conserves energy, since type ", type,
                     " is not a reservoir. For tempering and replica exchange give every particle a ReservoirEOS. "
                     "Otherwise ",
                     "use computeInternalTemperature() and setInternalEnergiesToTemperature()."));
    return types;
}

double DPDEIntegrator::getTemperature() const {
    std::set<double> temperatures;
    for (const int type : requireOnlyReservoirs())
        temperatures.insert(getTypeEOS(type).getParameters()[0]);
    if (temperatures.size() > 1)
        throw Error(text("The reservoirs have no one temperature: they range from ", *temperatures.begin(), " to ",
                         *temperatures.rbegin(), " K. Use getTypeEOS() and setTypeEOS() for each."));
    return *temperatures.begin();
}

void DPDEIntegrator::setTemperature(double temperature) {
    const EquationOfState reservoir("reservoir", {temperature});
    if (getTemperature() == temperature) // which also refuses to flatten a gradient
        return;
    for (const int type : requireOnlyReservoirs())
        (settings.typeEos.count(type) != 0 ? settings.typeEos.at(type) : settings.eos) = reservoir;
    settingsChanged();
}

void DPDEIntegrator::requireParticle(int particle) const {
    if (run)
        requireIndex("particle", particle, run->getBeads().getNumParticles());
    else if (particle < 0)
        throw InvalidValue(text("There is no particle ", particle, ". Particles are counted from 0."));
}

int DPDEIntegrator::getParticleType(int particle) const {
    requireParticle(particle);
    return settings.typeOf(particle);
}

void DPDEIntegrator::setParticleType(int particle, int type) {
    eosWillChange();
    if (type == 0 && settings.particleTypes.erase(particle) > 0) {
        settingsChanged();
        return;
    }
    requireParticle(particle);
    if (type != 0)
        settings.particleTypes[particle] = type;
    settingsChanged();
}

void DPDEIntegrator::setTypeEOS(int type, const EquationOfState& eos) {
    eosWillChange();
    settings.typeEos.insert_or_assign(type, eos);
    settingsChanged();
}

int DPDEIntegrator::addTypePair(const TypePair& pair) {
    settingsChanged();
    return settings.typePairs.add(requireValid(pair));
}

void DPDEIntegrator::setTypePair(int index, const TypePair& pair) {
    settings.typePairs.set(index, requireValid(pair));
    settingsChanged();
}

Vector DPDEIntegrator::getWallVelocity(int type) const {
    return settings.wallVelocities.count(type) != 0 ? settings.wallVelocities.at(type) : Vector();
}

void DPDEIntegrator::setWallVelocity(int type, const Vector& velocity) {
    for (int axis = 0; axis < 3; axis++)
        requireFinite(text("The walls' velocity along ", "xyz"[axis]), velocity[axis]);
    if (velocity == Vector())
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

void DPDEIntegrator::setStepSize(double size) {
    Integrator::setStepSize(requirePositive("stepSize", size));
    settingsChanged();
}

void DPDEIntegrator::setConstraintTolerance(double tolerance) {
    Integrator::setConstraintTolerance(requirePositive("The constraint tolerance", tolerance));
}

void DPDEIntegrator::setIntegrationForceGroups(int groups) {
    Integrator::setIntegrationForceGroups(groups);
    settingsChanged();
}

void DPDEIntegrator::step(int steps) {
    if (steps < 0)
        throw InvalidValue(text("The number of steps is ", steps, ". Give 0 or more."));
    getRun().step(steps);
}

void DPDEIntegrator::initialize(ContextImpl& newContext) {
    if (run)
        throw Error("This DPDEIntegrator is already bound to a Context. Give each Context its own, for "
                    "example a copy.deepcopy() of this one.");
    run = std::make_unique<Run>(newContext, *this, settings, changedDefaults);
    context = &newContext;
    siblings = findIntegrators<DPDEIntegrator>(newContext.getIntegrator());
    if (siblings.empty() || siblings[0] == this)
        offerCompositions(newContext, sourceOf(*run));
    if (reinitializing && leftOver && owner == &newContext.getOwner())
        run->restore(*leftOver);
    else
        loadedSeed.reset();
    owner = &newContext.getOwner();
    leftOver.reset();
    reinitializing = false;
}

void DPDEIntegrator::cleanup() {
    // Context::reinitialize() calls this twice, and the destructor of a Context once.
    reinitializing = !run;
    if (!run)
        return;
    try {
        for (const DPDEIntegrator* sibling : siblings) // this Run may have the only current energies
            if (sibling->run)
                sibling->getRun();
        leftOver = run->save();
    } catch (const std::exception&) { // a lost device must not end the process from a destructor
        leftOver.reset();
    }
    run.reset();
}

void DPDEIntegrator::stateChanged(State::DataType changed) {
    if (run)
        run->stateChanged(changed);
}

void DPDEIntegrator::createCheckpoint(std::ostream& stream) const { writeCheckpoint(getRun().save(), stream); }

void DPDEIntegrator::loadCheckpoint(std::istream& stream) {
    // OpenMM has already loaded its part, and announces that only if ours loads too.
    getRun().stateChanged(State::Positions);
    const std::uint32_t oldSeed = run->getRecord().seed;
    run->restore(readCheckpoint(stream));
    if (run->getRecord().seed == oldSeed)
        return;
    loadedSeed = static_cast<int>(run->getRecord().seed);
    if (settings.randomNumberSeed != 0)
        warn(text("The checkpoint has replaced the seed ", std::exchange(settings.randomNumberSeed, *loadedSeed),
                  " by its own, ", *loadedSeed, ", so this run repeats the one that wrote it. To branch from a ",
                  "checkpoint, call setRandomNumberSeed() after loading it."));
}

void DPDEIntegrator::serializeParameters(SerializationNode& node) const {
    writeStateNode(getRun().saveForState(), node);
}

void DPDEIntegrator::deserializeParameters(const SerializationNode& node) {
    if (const std::optional<NamedArrays> saved = readStateNode(node))
        getRun().adopt(*saved);
}

} // namespace dpde
