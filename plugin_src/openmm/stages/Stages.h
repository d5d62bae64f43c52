#pragma once

// The stages of a step, each with what it needs. All arguments outlive it.

#include "openmm/stages/ThermalPressure.h"

namespace dpde {

std::unique_ptr<Stage> createVerletStage(RunParticles& particles, VerletKernel& kernel, SystemForces& forces,
                                         ThermalPressure& thermalPressure, const RunRecord& record,
                                         const SubstepListeners& listeners);
std::unique_ptr<Stage> createSweepStage(RunParticles& particles, SweepKernel& kernel, RunRecord& record);
std::unique_ptr<Stage> createReactionStage(RunParticles& particles);
std::unique_ptr<Stage> createFluxStage(RunParticles& particles, SweepKernel& sweep, const SystemForces& forces,
                                       ThermalPressure& thermalPressure, RunRecord& record,
                                       SubstepListeners& listeners);
std::unique_ptr<Stage> createWallStage(RunParticles& particles, const ForceSurvey& survey, RunRecord& record,
                                       SubstepListeners& listeners);
std::unique_ptr<Stage> createHeatSourceStage(RunParticles& particles, const ForceSurvey& survey, Ledger& ledger);
std::unique_ptr<Stage> createBarostatStage(RunParticles& particles, SystemForces& forces,
                                           ThermalPressure& thermalPressure, RunRecord& record);
std::unique_ptr<Stage> createProjectionStage(RunParticles& particles, SystemForces& forces, RunRecord& record);

/** What the flux stage and the wall stage have summed: nothing before their first step, and impulses by type. */
std::optional<Fluxes> readFluxes(const RunRecord& record);
std::map<int, Vector> readWallImpulses(const RunRecord& record);

/** The projection holds the total energy less the ledger. A State has no ledger, so this adds `sign` times that. */
void shiftProjectionTarget(NamedArrays& arrays, const Ledger& ledger, double sign);

} // namespace dpde
