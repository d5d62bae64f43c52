#pragma once

#include "openmm/stages/Stage.h"
#include "openmm/stages/SystemForces.h"

namespace dpde {

/**
 * The local densities of a MieGruneisenEOS, and the force that follows from them. Without one it does nothing. The
 * densities follow from the positions, so nothing needs saving. As a stage it comes first, and moves nothing.
 */
class ThermalPressure : public Stage {
public:
    ThermalPressure(RunParticles& particles, const SystemForces& forces)
        : Stage(particles), forces(forces), kernel(particles.createKernel<ThermalPressureKernel>()) {}

    /** Renews the densities. If `adiabatic`, the internal energies follow the move from where those were last found. */
    void findDensities(bool adiabatic);
    /** The same after a drift, when the Forces may have found the pairs already. */
    void followDrift();
    /** These two take the last densities. The terms are between the centres of beads, and held by their main particles.
     */
    void kick(double time);
    std::vector<ParticleTerms> sumTerms(VirialKind kind);
    /** At the present densities. */
    EosOfEachBead getEquations();

    void check(const Settings& settings, const Model* current) override;
    void noticeEdits(bool /*ofPositionsOrSettings*/) override { isStale = true; }
    void prepare() override;
    void apply() override { hasStepped = true; }
    void synchronize() override;

private:
    void warnOfLostWork();

    const SystemForces& forces;
    const std::unique_ptr<ThermalPressureKernel> kernel;
    /** The volume and the internal energy that the last steps left. */
    std::optional<std::pair<double, double>> left;
    bool isStale = true, hasPositions = false, hasStepped = false, hasWarned = false;
};

} // namespace dpde
