// Velocity Verlet with the System's forces and the thermal force of a MieGruneisenEOS.

#include "openmm/stages/Stages.h"

using namespace OpenMM;

namespace dpde {
namespace {

/** In steps. */
constexpr int NanCheckInterval = 100;

class VerletStage : public Stage {
public:
    explicit VerletStage(const RunParts& run)
        : Stage(run.particles), kernel(run.verlet), forces(run.forces), thermalPressure(run.thermalPressure),
          record(run.record), listeners(run.listeners) {}

    void noticeEdits(bool ofPositionsOrSettings) override { isChecked &= !ofPositionsOrSettings; }

    void prepare() override {
        if (!isChecked && model().numDimensions == 2)
            requirePlanarConstraints();
        if (nansMayCancel() && (!isChecked || record.sweepNumber % NanCheckInterval == 0))
            requireEnergyIsANumber();
        isChecked = true;
    }

    void apply() override {
        if (!forces.areCurrent())
            forces.evaluate(false);
        if (!forces.survey.hasPythonForce)
            return integrate();

        // A Python function may raise in the middle of a step. The Context then goes back to the last whole one.
        std::vector<Vec3> positions, velocities;
        context.getPositions(positions);
        context.getVelocities(velocities);
        const std::pair clock = {context.getTime(), context.getStepCount()};
        const auto energies = model().hasThermalPressure() ? particles.get(InternalEnergyField) : std::vector<double>();
        try {
            integrate();
        } catch (...) {
            context.setPositions(positions);
            context.setVelocities(velocities);
            context.setTime(clock.first);
            context.setStepCount(clock.second);
            if (!energies.empty())
                particles.set(InternalEnergyField, energies);
            throw;
        }
    }

private:
    void integrate() {
        const int numSubsteps = model().numSubsteps;
        const double startTime = context.getTime(), stepSize = model().stepSize;
        const VerletStep step = {stepSize / numSubsteps, forces.integrator.getConstraintTolerance(),
                                 forces.survey.hasForces};
        forces.invalidate();
        // The thermal force moves the members of a bead alike, which needs no constraint solver, so it has kicks of its
        // own. The first is from the energies that the last sweep has left. Between substeps two kicks are one, unless
        // the fluxes need the velocities in between.
        const bool joinsKicks = !model().recordFluxes;
        for (int done = 0; done < numSubsteps; done++) {
            const bool isLast = done + 1 == numSubsteps;
            if (done == 0 || !joinsKicks)
                thermalPressure.kick(step.size / 2);
            for (SubstepListener* listener : listeners)
                listener->beforeDrift(step);
            kernel.kickAndDrift(step);
            // The last forces are saved, so they must see the clock that a report after this step would.
            context.setTime(startTime + stepSize * (static_cast<double>(done + 1) / numSubsteps));
            if (isLast)
                context.setStepCount(context.getStepCount() + 1);
            for (SubstepListener* listener : listeners)
                listener->afterDrift(step, isLast);
            forces.evaluateAfterDrift(isLast);
            thermalPressure.followDrift();
            thermalPressure.kick(!isLast && joinsKicks ? step.size : step.size / 2);
            kernel.kick(step);
            for (SubstepListener* listener : listeners)
                listener->afterKick(step, isLast);
        }
        forces.confirm();
    }

    void requirePlanarConstraints() {
        if (beads().constraints.empty())
            return;
        std::vector<Vec3> positions;
        context.getPositions(positions);
        for (const auto& [first, second] : beads().constraints)
            if (std::abs(positions[first][2] - positions[second][2]) > 1e-6)
                throw Error(text("The constraint between particles ", first, " and ", second,
                                 " does not lie in the xy plane. In two dimensions, give both the same z."));
    }

    bool nansMayCancel() const {
        const std::vector<const Force*>& foreign = forces.survey.foreignForces;
        return particles.getTraits().sumsForcesInFixedPoint && !foreign.empty() &&
               !(foreign.size() == 1 && classOf(*foreign[0]) == "PythonForce");
    }

    /** In fixed point two forces that are NaN cancel. Their energy shows them, but costs too much for every step. */
    void requireEnergyIsANumber() {
        particles.synchronize();
        if (!std::isnan(forces.computeEnergy()))
            return;
        requireFinitePositions(context);
        throw Error(text("The potential energy is NaN before step ", context.getStepCount() + 1,
                         ". Check the initial coordinates, and that each force's expression is defined wherever its "
                         "particles go."));
    }

    VerletKernel& kernel;
    SystemForces& forces;
    ThermalPressure& thermalPressure;
    const RunRecord& record;
    const SubstepListeners& listeners;
    /** Whether the positions that the user set have been looked at. */
    bool isChecked = false;
};

} // namespace

std::unique_ptr<Stage> createVerletStage(const RunParts& run) { return std::make_unique<VerletStage>(run); }

} // namespace dpde
