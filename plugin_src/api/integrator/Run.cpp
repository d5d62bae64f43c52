// The step. What users read and set between steps is in RunAccess.cpp.

#include "api/integrator/Run.h"

#include "api/Errors.h"

#include <chrono>

using namespace OpenMM;

namespace dpde {
namespace {

InterruptWatch::Factory createWatch = nullptr;

} // namespace

Run::Run(ContextImpl& context, const Integrator& integrator, const Settings& settings)
    : context(context), integrator(integrator), settings(settings), beads(context.getSystem()),
      survey(context.getSystem()),
      kernelHandle(context.getPlatform().createKernel(IntegrateDPDEStepKernel::Name(), context)),
      kernel(&kernelHandle.getAs<IntegrateDPDEStepKernel>()), savedForces(context) {
    if (beads.size() == 0)
        throw InvalidValue("The System has only virtual sites. DPDE needs at least one particle.");
    setSeed(settings.randomNumberSeed);
    kernel->initialize(context.getSystem(), beads);
    updateModel();
}

void Run::setInterruptWatch(InterruptWatch::Factory factory) { createWatch = factory; }

void Run::step(int steps) {
    using Clock = std::chrono::steady_clock;
    if (survey.changesSilently)
        savedForces.invalidate();
    const auto watch = createWatch != nullptr ? createWatch(survey.hasPythonForce) : nullptr;
    auto lastCheck = Clock::now();
    for (int i = 0; i < steps; i++) {
        if (watch && Clock::now() - lastCheck > std::chrono::milliseconds(50)) {
            kernel->synchronize();
            if (watch->interrupted())
                return;
            lastCheck = Clock::now();
        }
        takeStep();
    }
    kernel->synchronize();
}

void Run::takeStep() {
    prepareStep();
    const double potentialEnergy = survey.hasPythonForce ? integrateHamiltonianOrUndo() : integrateHamiltonian();
    const int exhausted = kernel->sweep(seed, sweepNumber);
    sweepNumber++;
    context.setStepCount(context.getStepCount() + 1);
    savedForces.confirm();
    if (settings.energyProjection)
        project(potentialEnergy);
    if (exhausted >= 0)
        throw OpenMMException(text("The internal energy of particle ", exhausted,
                                   " would have become negative in step ", context.getStepCount(),
                                   ". That move was left out. The plain scheme cannot go on: "
                                   "call setUseMetropolis(True), or use a smaller step or a larger heat capacity."));
}

/** Checks all that can be checked before anything moves, and leaves current forces in the Context. */
void Run::prepareStep() {
    requireEnergies();
    if (settings.energyProjection) {
        requireProjectionPossible();
        recheckTarget();
    }
    if (context.updateContextState())
        savedForces.invalidate();
    if (model->periodic) {
        std::array<Vec3, 3> box;
        context.getPeriodicBoxVectors(box[0], box[1], box[2]);
        requireCutoffFitsBox("DPDEIntegrator", model->cutoff, box.data(), model->numDimensions);
    }
    if (settings.energyProjection && !targetEnergy)
        targetEnergy = measureTotalEnergy();
    else if (!savedForces.areCurrent())
        evaluateForces(false);
    if (positionsTouched && model->numDimensions == 2)
        requirePlanarConstraints();
    energyTouched = positionsTouched = false;
}

/** The Verlet steps of one DPDE step. Returns the final potential energy if the projection needs it. */
double Run::integrateHamiltonian() {
    const int numSubsteps = settings.numSubsteps;
    const double startTime = context.getTime();
    const double stepSize = integrator.getStepSize();
    const VerletStep verlet = {stepSize / numSubsteps, integrator.getConstraintTolerance(), survey.hasForces};
    double potentialEnergy = 0;
    savedForces.invalidate();
    for (int done = 1; done <= numSubsteps; done++) {
        kernel->kickAndDrift(verlet);
        context.setTime(startTime + stepSize * (static_cast<double>(done) / numSubsteps));
        if (survey.hasForces)
            potentialEnergy = context.calcForcesAndEnergy(true, settings.energyProjection && done == numSubsteps,
                                                          integrator.getIntegrationForceGroups());
        kernel->kick(verlet);
    }
    return potentialEnergy;
}

/** A Python function may raise in the middle of a step. The Context then goes back to the last whole one. */
double Run::integrateHamiltonianOrUndo() {
    std::vector<Vec3> positions, velocities;
    context.getPositions(positions);
    context.getVelocities(velocities);
    const double time = context.getTime();
    try {
        return integrateHamiltonian();
    } catch (const OpenMMException&) {
        context.setPositions(positions);
        context.setVelocities(velocities);
        context.setTime(time);
        throw;
    }
}

void Run::project(double potentialEnergy) {
    const EnergySums sums = kernel->sumEnergies();
    const double target = targetEnergy.value_or(0);
    const double factor = (target - sums.kinetic - potentialEnergy - sums.reservoirs) / sums.internal;
    if (!(factor > 0) || std::isinf(factor)) {
        targetEnergy.reset();
        kernel->synchronize();
        throw OpenMMException(
            text("The energy projection needs the factor ", factor, " in step ", context.getStepCount(),
                 ", which is not positive: the Verlet steps gained more than all the internal energy. "
                 "Shorten them with setStepSize() or setNumSubsteps()."));
    }
    kernel->scaleInternalEnergies(factor);
}

double Run::evaluateForces(bool includeEnergy) {
    savedForces.invalidate();
    const double energy = context.calcForcesAndEnergy(true, includeEnergy, integrator.getIntegrationForceGroups());
    savedForces.confirm();
    return energy;
}

double Run::measureTotalEnergy() {
    const double potentialEnergy = evaluateForces(true);
    const EnergySums sums = kernel->sumEnergies();
    return potentialEnergy + sums.kinetic + sums.internal + sums.reservoirs;
}

/**
 * Drops the projection's target if the user has changed the energy. The energy itself is the test, since not every
 * change is announced, and since a report or a restart must leave the target as it is, bit for bit.
 */
void Run::recheckTarget() {
    if (!targetEnergy || (!energyTouched && savedForces.areCurrent()))
        return;
    const double target = *targetEnergy;
    const double potentialEnergy = evaluateForces(true);
    const EnergySums sums = kernel->sumEnergies();
    const double error = potentialEnergy + sums.kinetic + sums.internal + sums.reservoirs - target;
    const double scale = std::abs(potentialEnergy) + sums.kinetic + sums.internal + std::abs(sums.reservoirs);
    if (!(std::abs(error) <= kernel->getEnergyResolution() * scale))
        targetEnergy.reset();
}

void Run::requireProjectionPossible() const {
    if (!survey.energySource.empty())
        throw OpenMMException(text("The energy projection would undo the work of the ", survey.energySource,
                                   ". Remove that barostat or thermostat, or call setUseEnergyProjection(False)."));
    if (modelIsCurrent && model->hasOnlyReservoirs())
        throw OpenMMException("The energy projection has nothing to scale, since every particle is a reservoir. Call "
                              "setUseEnergyProjection(False).");
}

void Run::requirePlanarConstraints() {
    if (beads.constraints.empty())
        return;
    std::vector<Vec3> positions;
    context.getPositions(positions);
    for (const auto& [first, second] : beads.constraints)
        if (std::abs(positions[first][2] - positions[second][2]) > 1e-6)
            throw OpenMMException(text("The constraint between particles ", first, " and ", second,
                                       " does not lie in the xy plane. In two dimensions, give both the same z."));
}

} // namespace dpde
