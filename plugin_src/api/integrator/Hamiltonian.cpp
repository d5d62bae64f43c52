// The first stage of a step: velocity Verlet with the System's forces and the thermal force of a MieGruneisenEOS.

#include "api/integrator/Dynamics.h"

using namespace OpenMM;

namespace dpde {
namespace {

/** In steps. */
constexpr int NanCheckInterval = 100;

class HamiltonianStage : public Stage {
public:
    using Stage::Stage;

    void prepare(StepRecord& /*step*/) override {
        if (d.positionsTouched && d.model->numDimensions == 2)
            requirePlanarConstraints();
        if (nansMayCancel() && (d.positionsTouched || d.sweepNumber % NanCheckInterval == 0))
            requireEnergyIsANumber();
    }

    void apply(StepRecord& step) override {
        if (!d.savedForces.areCurrent())
            d.evaluateForces(false);
        if (!d.survey.hasPythonForce)
            return integrate(step);

        // A Python function may raise in the middle of a step. The Context then goes back to the last whole one.
        std::vector<Vec3> positions, velocities;
        d.context.getPositions(positions);
        d.context.getVelocities(velocities);
        const std::pair clock = {d.context.getTime(), d.context.getStepCount()};
        const std::vector<double> energies =
            d.hasThermalPressure() ? d.kernel.getField(InternalEnergyField) : std::vector<double>();
        try {
            integrate(step);
        } catch (const OpenMMException&) {
            d.context.setPositions(positions);
            d.context.setVelocities(velocities);
            d.context.setTime(clock.first);
            d.context.setStepCount(clock.second);
            if (!energies.empty())
                d.kernel.setField(InternalEnergyField, energies);
            throw;
        }
    }

private:
    void integrate(StepRecord& step) {
        const int numSubsteps = d.settings.numSubsteps;
        const double startTime = d.context.getTime(), stepSize = d.integrator.getStepSize();
        const VerletStep verlet = {stepSize / numSubsteps, d.integrator.getConstraintTolerance(), d.survey.hasForces};
        d.savedForces.invalidate();
        // The thermal force moves the members of a bead alike, which needs no constraint solver, so it has kicks of its
        // own. The first is from the energies that the last sweep has left. Between substeps two kicks are one, unless
        // the fluxes need the velocities in between.
        BeadEosKernel* const thermal = d.hasThermalPressure() ? &d.kernel.getBeadEos() : nullptr;
        const bool joinsKicks = !d.settings.recordFluxes;
        for (int done = 1; done <= numSubsteps; done++) {
            if (thermal != nullptr && (done == 1 || !joinsKicks))
                thermal->kick(verlet.size / 2);
            for (Stage* follower : step.followSubsteps)
                follower->beforeDrift(verlet);
            d.kernel.kickAndDrift(verlet);
            // The last forces are saved, so they must see the clock that a report after this step would.
            d.context.setTime(startTime + stepSize * (static_cast<double>(done) / numSubsteps));
            if (done == numSubsteps)
                d.context.setStepCount(d.context.getStepCount() + 1);
            if (d.survey.hasForces)
                step.potentialEnergy = d.sumForces(step.needsPotentialEnergy && done == numSubsteps);
            if (thermal != nullptr) {
                thermal->findDensities(true);
                thermal->kick(done < numSubsteps && joinsKicks ? verlet.size : verlet.size / 2);
            }
            d.kernel.kick(verlet);
            for (Stage* follower : step.followSubsteps)
                follower->afterKick(verlet, done == numSubsteps);
        }
        d.savedForces.confirm();
    }

    void requirePlanarConstraints() {
        if (d.beads.constraints.empty())
            return;
        std::vector<Vec3> positions;
        d.context.getPositions(positions);
        for (const auto& [first, second] : d.beads.constraints)
            if (std::abs(positions[first][2] - positions[second][2]) > 1e-6)
                throw OpenMMException(text("The constraint between particles ", first, " and ", second,
                                           " does not lie in the xy plane. In two dimensions, give both the same z."));
    }

    bool nansMayCancel() const {
        const std::vector<const Force*>& forces = d.survey.foreignForces;
        const bool oneTerm = forces.size() == 1 && classOf(*forces[0]) == "PythonForce";
        return d.kernel.sumsForcesInFixedPoint() && !forces.empty() && !oneTerm;
    }

    /** In fixed point two forces that are NaN cancel. Their energy shows them, but costs too much for every step. */
    void requireEnergyIsANumber() {
        d.kernel.synchronize();
        if (!std::isnan(d.context.calcForcesAndEnergy(false, true, d.integrator.getIntegrationForceGroups())))
            return;
        std::vector<Vec3> positions;
        d.context.getPositions(positions);
        for (std::size_t i = 0; i < positions.size(); i++)
            if (!std::isfinite(positions[i].dot(positions[i])))
                throwNotFinite("position", static_cast<int>(i));
        throw OpenMMException(text("The potential energy is NaN before step ", d.context.getStepCount() + 1,
                                   ". Check the initial coordinates, and that each force's expression is defined "
                                   "wherever its particles go."));
    }
};

} // namespace

std::unique_ptr<Stage> createHamiltonianStage(Dynamics& dynamics) {
    return std::make_unique<HamiltonianStage>(dynamics);
}

} // namespace dpde
