#pragma once

// The stages of a step. A DrivingForce brings one of its own.

#include "openmm/kernels/SweepKernel.h"
#include "openmm/stages/ThermalPressure.h"

namespace dpde {

/** What a stage's constructor may ask for. All of it outlives the stage. */
struct RunParts {
    RunParticles& particles;
    VerletKernel& verlet;
    SweepKernel& sweep;
    SystemForces& forces;
    ThermalPressure& thermalPressure;
    RunRecord& record;
    /** A stage may add itself. */
    SubstepListeners& listeners;
};

std::unique_ptr<Stage> createVerletStage(const RunParts& run);
std::unique_ptr<Stage> createSweepStage(const RunParts& run);
std::unique_ptr<Stage> createReactionStage(const RunParts& run);
std::unique_ptr<Stage> createFluxStage(const RunParts& run);
std::unique_ptr<Stage> createWallStage(const RunParts& run);
std::unique_ptr<Stage> createHeatSourceStage(const RunParts& run);
std::unique_ptr<Stage> createBarostatStage(const RunParts& run);
std::unique_ptr<Stage> createProjectionStage(const RunParts& run);

/** What the flux stage and the wall stage have summed: nothing before their first step, and impulses by type. */
std::optional<Fluxes> readFluxes(const RunRecord& record);
std::map<int, Vector> readWallImpulses(const RunRecord& record);

/** The projection holds the total energy less the ledger. A State has no ledger, so this adds `sign` times that. */
void shiftProjectionTarget(NamedArrays& arrays, const Ledger& ledger, double sign);

} // namespace dpde
