#include "api/integrator/DPDEIntegrator.h"

#include "api/TypeClasses.h"
#include "openmm/CompoundIntegrator.h"

using namespace OpenMM;

namespace dpde {
namespace {

void collectIntegrators(const Integrator& root, std::vector<const DPDEIntegrator*>& found) {
    if (const auto* integrator = dynamic_cast<const DPDEIntegrator*>(&root))
        found.push_back(integrator);
    else if (const auto* compound = dynamic_cast<const CompoundIntegrator*>(&root))
        for (int i = 0; i < compound->getNumIntegrators(); i++)
            collectIntegrators(compound->getIntegrator(i), found);
}

} // namespace

DPDEIntegrator::DPDEIntegrator(const EquationOfState& eos, double sigma, double kappa, double cutoff, double stepSize)
    : settings(eos) {
    setSigma(sigma);
    setKappa(kappa);
    setCutoff(cutoff);
    DPDEIntegrator::setStepSize(stepSize);
    DPDEIntegrator::setConstraintTolerance(1e-5);
}

Run& DPDEIntegrator::getRun() const {
    if (!run)
        throw OpenMMException("This DPDEIntegrator is not bound to a Context. Create the Context or Simulation first, "
                              "and keep a reference to it.");
    if (siblings.size() > 1) {
        std::vector<Run*> runs;
        for (const DPDEIntegrator* sibling : siblings)
            if (sibling->run)
                runs.push_back(sibling->run.get());
        run->catchUp(runs);
    }
    return *run;
}

void DPDEIntegrator::settingsChanged() {
    if (run)
        run->settingsChanged();
}

void DPDEIntegrator::setEOS(const EquationOfState& eos) { change(settings.eos, eos); }

void DPDEIntegrator::setSigma(double sigma) { change(settings.defaults.sigma, requireNonNegative("sigma", sigma)); }

void DPDEIntegrator::setPerpendicularSigma(double sigma) {
    change(settings.defaults.perpendicularSigma, requireNonNegative("perpendicularSigma", sigma));
}

void DPDEIntegrator::setKappa(double kappa) { change(settings.defaults.kappa, requireNonNegative("kappa", kappa)); }

void DPDEIntegrator::setCutoff(double cutoff) { change(settings.defaults.cutoff, requirePositive("cutoff", cutoff)); }

void DPDEIntegrator::setWeightExponent(double exponent) {
    change(settings.weightExponent, requireNonNegative("The weight exponent", exponent));
}

void DPDEIntegrator::setPerpendicularWeightExponent(double exponent) {
    change(settings.perpendicularWeightExponent, requireNonNegative("The perpendicular weight exponent", exponent));
}

void DPDEIntegrator::setNumDimensions(int numDimensions) {
    if (numDimensions != 2 && numDimensions != 3)
        throw InvalidValue(text("The number of dimensions is ", numDimensions, ". Give 2 or 3."));
    change(settings.numDimensions, numDimensions);
    if (run && numDimensions == 2)
        run->flattenVelocities();
}

void DPDEIntegrator::setNumSubsteps(int numSubsteps) {
    if (numSubsteps < 1)
        throw InvalidValue(text("The number of substeps is ", numSubsteps, ". Give 1 or more."));
    change(settings.numSubsteps, numSubsteps);
}

std::optional<bool> DPDEIntegrator::getUsesPeriodicBoundaryConditions() const {
    if (settings.periodic || !run)
        return settings.periodic;
    return run->getForceSurvey().periodic;
}

void DPDEIntegrator::setUsesPeriodicBoundaryConditions(std::optional<bool> periodic) {
    change(settings.periodic, periodic);
}

void DPDEIntegrator::setUseEnergyProjection(bool use) {
    if (use && run)
        run->requireProjectionPossible();
    change(settings.energyProjection, use);
}

void DPDEIntegrator::setUseMetropolis(bool use) { change(settings.metropolis, use); }

void DPDEIntegrator::setRandomNumberSeed(int seed) {
    settings.randomNumberSeed = seed;
    if (run)
        run->setSeed(seed);
}

void DPDEIntegrator::requireParticle(int particle) const {
    if (run)
        requireIndex("particle", particle, run->getNumParticles());
    else if (particle < 0)
        throw InvalidValue(text("There is no particle ", particle, ". Particles are counted from 0."));
}

int DPDEIntegrator::getParticleType(int particle) const {
    requireParticle(particle);
    const auto entry = settings.particleTypes.find(particle);
    return entry == settings.particleTypes.end() ? 0 : entry->second;
}

void DPDEIntegrator::setParticleType(int particle, int type) {
    if (type == 0 && settings.particleTypes.erase(particle) > 0) {
        settingsChanged();
        return;
    }
    requireParticle(particle);
    if (type != 0)
        change(settings.particleTypes[particle], type);
}

const EquationOfState& DPDEIntegrator::getTypeEOS(int type) const {
    const auto entry = settings.typeEos.find(type);
    return entry == settings.typeEos.end() ? settings.eos : entry->second;
}

void DPDEIntegrator::setTypeEOS(int type, const EquationOfState& eos) {
    settings.typeEos.insert_or_assign(type, eos);
    settingsChanged();
}

void DPDEIntegrator::requireValidTypePair(const TypePair& pair, std::size_t index) const {
    requireNonNegative("sigma", pair.sigma);
    requireNonNegative("kappa", pair.kappa);
    requirePositive("cutoff", pair.cutoff);
    requireNonNegative("perpendicularSigma", pair.perpendicularSigma);
    requireNewTypePair(settings.typePairs, pair, index);
}

int DPDEIntegrator::addTypePair(const TypePair& pair) {
    requireValidTypePair(pair, settings.typePairs.size());
    settings.typePairs.push_back(pair);
    settingsChanged();
    return static_cast<int>(settings.typePairs.size()) - 1;
}

const TypePair& DPDEIntegrator::getTypePair(int index) const {
    requireIndex("type pair", index, settings.typePairs.size());
    return settings.typePairs[index];
}

void DPDEIntegrator::setTypePair(int index, const TypePair& pair) {
    requireIndex("type pair", index, settings.typePairs.size());
    requireValidTypePair(pair, index);
    change(settings.typePairs[index], pair);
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
        throw OpenMMException("This DPDEIntegrator is already bound to a Context. Give each Context its own, for "
                              "example a copy.deepcopy() of this one.");
    run = std::make_unique<Run>(newContext, *this, settings);
    context = &newContext;
    siblings.clear();
    collectIntegrators(newContext.getIntegrator(), siblings);
    if (reinitializing && leftOver && owner == &newContext.getOwner())
        run->restore(*leftOver);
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
    run->restore(readCheckpoint(stream, run->getNumParticles()));
}

void DPDEIntegrator::serializeParameters(SerializationNode& node) const { writeStateNode(getRun().save(), node); }

void DPDEIntegrator::deserializeParameters(const SerializationNode& node) {
    if (const std::optional<RunState> saved = readStateNode(node))
        getRun().adopt(*saved);
}

} // namespace dpde
