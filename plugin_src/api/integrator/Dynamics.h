#pragma once

#include "api/eos/BeadEquations.h"
#include "api/integrator/ForceSurvey.h"
#include "api/integrator/SavedForces.h"
#include "api/state/Chunks.h"
#include "openmm/Integrator.h"
#include "openmm/Kernel.h"

namespace dpde {

/** The energy that has come in since the start, in kJ/mol. The total energy less its sum is conserved. */
struct Ledger {
    double heat = 0, wallWork = 0, barostatWork = 0, projection = 0;

    /** All but the projection, which holds the total energy less this. */
    double driven() const { return heat + wallWork + barostatWork; }
};

/** What has flowed since the start. */
struct Transport {
    /** By type. */
    std::map<int, OpenMM::Vec3> wallImpulses;
    /** Unset until a step has recorded any. */
    std::optional<Fluxes> fluxes;
};

/** What the stages of a step share. Units are OpenMM's. */
struct Dynamics {
    /** `integrator` and `settings` outlive it. */
    Dynamics(OpenMM::ContextImpl& context, const OpenMM::Integrator& integrator, const Settings& settings);

    /** Evaluates the Forces within a step, and returns their energy if that is asked for. */
    double sumForces(bool includeEnergy);
    /** Leaves current forces in the Context. */
    double evaluateForces(bool includeEnergy);

    /** Whether any bead has a MieGruneisenEOS. If not, the next three do nothing. All four need a current model. */
    bool hasThermalPressure() const { return model->beadEos.densityCutoff > 0; }
    /** Renews the local densities, and leaves the internal energies as they are. */
    void findDensities();
    /** Renews them after a move from where they were last found, and lets the internal energies follow. */
    void followDensities();
    /** Six for each particle as in PairObservables, between the centres of beads and held by their holders. */
    std::vector<double> computeThermalVirials();
    /** It may call findDensities(). */
    BeadEquations getBeadEquations();

    OpenMM::ContextImpl& context;
    const OpenMM::Integrator& integrator;
    const Settings& settings;
    const Beads beads;
    const ForceSurvey survey;
    OpenMM::Kernel kernelHandle;
    IntegrateDPDEStepKernel& kernel;
    std::shared_ptr<const Model> model;
    bool modelIsCurrent = false;
    SavedForces savedForces;

    std::uint32_t seed = 0;
    std::uint64_t sweepNumber = 0;
    Ledger ledger;
    Transport transport;
    /** Whether the user may have changed the total energy, or the positions, since the last step. */
    bool energyTouched = true, positionsTouched = true;
    /** Whether findDensities() has seen that they are set. */
    bool hasPositions = false;
};

class Stage;

/** What a stage tells those after it in the same step. */
struct StepRecord {
    /** Known if a stage has asked for it in prepare(). */
    double potentialEnergy = 0;
    bool needsPotentialEnergy = false;
    /** The stages that have asked in prepare() to be called in each Verlet step. */
    std::vector<Stage*> followSubsteps;
    /** Thrown once the step is whole. */
    std::string error;
};

/** One part of a step. It books the energy that it adds in the ledger, and keeps its own state in chunks. */
class Stage {
public:
    explicit Stage(Dynamics& dynamics) : d(dynamics) {}
    virtual ~Stage() = default;

    /** Throws if the stage cannot work with the System and the settings. */
    virtual void check() {}
    /** Called before a step if the user may have changed the state since the last. */
    virtual void noticeChanges() {}
    /** Called on all stages before anything moves, but after OpenMM's barostats and thermostats. */
    virtual void prepare(StepRecord& /*step*/) {}
    /** Around each Verlet step, while the Context's forces are current. */
    virtual void beforeDrift(const VerletStep& /*verlet*/) {}
    virtual void afterKick(const VerletStep& /*verlet*/, bool /*isLast*/) {}
    virtual void apply(StepRecord& step) = 0;
    /** Called before anyone can look at the run: books and checks what the stage has left to a device. */
    virtual void synchronize() {}

    virtual void settingsChanged() {}
    virtual void save(Chunks& /*chunks*/) const {}
    virtual void restore(const Chunks& /*chunks*/) {}

protected:
    Dynamics& d;
};

std::unique_ptr<Stage> createDensityStage(Dynamics& dynamics);
std::unique_ptr<Stage> createHamiltonianStage(Dynamics& dynamics);
std::unique_ptr<Stage> createReactionStage(Dynamics& dynamics);
std::unique_ptr<Stage> createFluxStage(Dynamics& dynamics);
std::unique_ptr<Stage> createDrivingStage(Dynamics& dynamics);
std::unique_ptr<Stage> createBarostatStage(Dynamics& dynamics);
std::unique_ptr<Stage> createProjectionStage(Dynamics& dynamics);

} // namespace dpde
