// The step. What users read and set between steps is in RunAccess.cpp.

#include "api/integrator/Run.h"

#include "openmm/internal/ForceImpl.h"

#include <chrono>

using namespace OpenMM;

namespace dpde {
namespace {

/** One friction and one conduction step for every pair. */
class SweepStage : public Stage {
public:
    using Stage::Stage;

    void prepare(StepRecord& /*step*/) override {
        if (d.model->periodic)
            requireCutoffFitsBox("DPDEIntegrator", d.model->cutoff, boxOf(d.context).data(), d.model->numDimensions);
    }

    void apply(StepRecord& step) override {
        if (const int exhausted = d.kernel.sweep(d.seed, d.sweepNumber++); exhausted >= 0)
            step.error = text("The internal energy of particle ", exhausted, " would have become negative in step ",
                              d.context.getStepCount(), ". That move was left out. The plain scheme cannot go on: ",
                              "call setUseMetropolis(True), or use a smaller step or a larger heat capacity.");
    }
};

} // namespace

Dynamics::Dynamics(ContextImpl& context, const Integrator& integrator, const Settings& settings)
    : context(context), integrator(integrator), settings(settings), beads(context.getSystem()),
      survey(context.getSystem()),
      kernelHandle(context.getPlatform().createKernel(IntegrateDPDEStepKernel::Name(), context)),
      kernel(kernelHandle.getAs<IntegrateDPDEStepKernel>()), savedForces(context, kernel) {}

double Dynamics::sumForces(bool includeEnergy) {
    const int groups = integrator.getIntegrationForceGroups();
    // OpenMM's own evaluation clears and adds up a copy of the forces for each thread, which our Forces do not use.
    if (survey.hasForeignForces || beads.hasVirtualSites || !kernel.clearForces())
        return context.calcForcesAndEnergy(true, includeEnergy, groups);
    double energy = 0;
    for (ForceImpl* force : context.getForceImpls())
        energy += force->calcForcesAndEnergy(context, true, includeEnergy, groups);
    return energy;
}

double Dynamics::evaluateForces(bool includeEnergy) {
    savedForces.invalidate();
    const double energy = context.calcForcesAndEnergy(true, includeEnergy, integrator.getIntegrationForceGroups());
    savedForces.confirm();
    return energy;
}

Run::Run(ContextImpl& context, const Integrator& integrator, const Settings& settings,
         SettingsReview::ChangedDefaults& changedDefaults)
    : Dynamics(context, integrator, settings), pairings(*this), review(*this, changedDefaults) {
    if (beads.size() == 0)
        throw InvalidValue("The System has only virtual sites. DPDE needs at least one particle.");
    setSeed(settings.randomNumberSeed);
    kernel.initialize(context.getSystem(), beads);
    updateModel();
    stages.push_back(createDensityStage(*this));
    stages.push_back(createHamiltonianStage(*this));
    stages.push_back(std::make_unique<SweepStage>(*this));
    stages.push_back(createReactionStage(*this));
    stages.push_back(createFluxStage(*this));
    stages.push_back(createDrivingStage(*this));
    if (!survey.enthalpyBarostats.empty())
        stages.push_back(createBarostatStage(*this));
    stages.push_back(createProjectionStage(*this));
}

void Run::step(int steps) {
    using Clock = std::chrono::steady_clock;
    if (steps == 0)
        return;
    requireEnergies();
    checkStages();
    if (!pairings.warnBeforeSteps() || !review.warnBeforeSteps())
        return;
    if (survey.changesSilently)
        savedForces.invalidate();
    const auto watch = InterruptWatch::create != nullptr ? InterruptWatch::create(survey.hasPythonForce) : nullptr;
    auto lastCheck = Clock::now();
    for (int i = 0; i < steps; i++) {
        if (watch && Clock::now() - lastCheck > std::chrono::milliseconds(50)) {
            synchronize();
            if (watch->interrupted())
                return;
            lastCheck = Clock::now();
        }
        takeStep();
        if (settings.energyProjection && !pairings.warnOfJumps())
            break;
    }
    synchronize();
}

void Run::takeStep() {
    requireEnergies(); // a signal handler may have changed a setting
    if (energyTouched || !savedForces.areCurrent())
        for (const auto& stage : stages)
            stage->noticeChanges();
    if (context.updateContextState())
        savedForces.invalidate();
    StepRecord step;
    for (const auto& stage : stages)
        stage->prepare(step);
    energyTouched = positionsTouched = false;
    for (const auto& stage : stages)
        stage->apply(step);
    if (!step.error.empty())
        throw OpenMMException(step.error);
}

void Run::synchronize() {
    for (const auto& stage : stages)
        stage->synchronize();
    kernel.synchronize();
}

void Run::checkStages() {
    for (const auto& stage : stages)
        stage->check();
}

} // namespace dpde
