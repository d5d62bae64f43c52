// The step. What users read and set between steps is in RunAccess.cpp.

#include "openmm/integrator/Run.h"

#include "openmm/stages/DrivingForce.h"

#include <chrono>

using namespace OpenMM;

namespace dpde {

Run::Run(ContextImpl& context, const Integrator& integrator, const Settings& settings,
         SettingsReview::ChangedDefaults& changedDefaults)
    : context(context), settings(settings), kernel(context.getPlatform().createKernel(ParticleKernel::Name(), context)),
      particles(context, kernel.getAs<ParticleKernel>()), verlet(particles.createKernel<VerletKernel>()),
      sweep(particles.createKernel<SweepKernel>()), forces(particles, integrator, *verlet),
      thermalPressure(static_cast<ThermalPressure&>(*stages.emplace_back(new ThermalPressure(particles, forces)))),
      forceWarnings(particles, forces), review(particles, settings, forces.survey, thermalPressure, changedDefaults) {
    setSeed(settings.randomNumberSeed);
    getModel();
    const RunParts parts = {particles, *verlet, *sweep, forces, thermalPressure, record, listeners};
    for (const auto create : {createVerletStage, createSweepStage, createReactionStage, createFluxStage,
                              createWallStage, createHeatSourceStage})
        stages.push_back(create(parts));
    for (const ForceImpl* impl : context.getForceImpls())
        if (const auto* driving = dynamic_cast<const DrivingForceImpl*>(impl))
            stages.push_back(driving->createStage(parts));
    if (!forces.survey.enthalpyBarostats.empty())
        stages.push_back(createBarostatStage(parts));
    stages.push_back(createProjectionStage(parts));
}

void Run::step(int steps) {
    using Clock = std::chrono::steady_clock;
    if (steps == 0)
        return;
    requireEnergies();
    checkStages();
    if (!forceWarnings.warnBeforeSteps() || !review.warnBeforeSteps())
        return;
    if (forces.survey.changesSilently)
        forces.invalidate();
    const auto watch =
        InterruptWatch::create != nullptr ? InterruptWatch::create(forces.survey.hasPythonForce) : nullptr;
    auto lastCheck = Clock::now();
    for (int i = 0; i < steps; i++) {
        if (watch && Clock::now() - lastCheck > std::chrono::milliseconds(50)) {
            synchronize();
            if (watch->interrupted())
                return;
            lastCheck = Clock::now();
        }
        takeStep();
        if (settings.energyProjection && !forceWarnings.warnOfJumps())
            break;
    }
    synchronize();
}

void Run::takeStep() {
    requireEnergies(); // a signal handler may have changed a setting
    if (edits != Edits::None || !forces.areCurrent())
        for (const auto& stage : stages)
            stage->noticeEdits(edits == Edits::PositionsOrSettings);
    if (context.updateContextState())
        forces.invalidate();
    try {
        for (const auto& stage : stages)
            stage->prepare();
    } catch (const Error&) { // nothing has moved, and the steps before must be booked
        synchronize();
        throw;
    }
    std::exception_ptr error;
    for (const auto& stage : stages)
        try {
            stage->apply();
        } catch (const ErrorAfterStep&) {
            error = std::current_exception();
        }
    edits = Edits::None; // what the stages have changed is not the user's
    if (error) {
        synchronize();
        std::rethrow_exception(error);
    }
}

void Run::synchronize() {
    std::exception_ptr error;
    for (const auto& stage : stages)
        try {
            stage->synchronize();
        } catch (const ErrorAfterStep&) { // the other stages must still book their sums
            error = std::current_exception();
        }
    particles.synchronize();
    for (const auto& stage : stages)
        stage->closeBooks();
    if (error)
        std::rethrow_exception(error);
}

void Run::checkStages() {
    for (const auto& stage : stages)
        stage->check(settings, modelIsCurrent ? particles.getModel().get() : nullptr);
}

const Model& Run::getModel() {
    if (!modelIsCurrent) {
        particles.setModel(std::make_shared<const Model>(settings, forces.integrator.getStepSize(), getBeads(),
                                                         settings.getBoundaries(forces.survey.periodic)));
        edits = Edits::PositionsOrSettings;
    }
    modelIsCurrent = true;
    return *particles.getModel();
}

void Run::settingsChanged() {
    modelIsCurrent = false;
    forces.invalidate();
}

void Run::stateChanged(State::DataType changed) {
    edits = std::max(edits, changed == State::Positions ? Edits::PositionsOrSettings : Edits::Energy);
    forceWarnings.stateChanged(changed);
    if (changed == State::Energy)
        review.forcesChanged();
    if (changed != State::Velocities)
        forces.invalidate();
    else if (settings.numDimensions == 2)
        flattenVelocities();
    if (changed == State::Velocities)
        review.warnOfWallVelocities();
}

} // namespace dpde
