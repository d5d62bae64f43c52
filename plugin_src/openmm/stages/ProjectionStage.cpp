// The last stage of a step: scales the internal energies to undo Verlet's error.

#include "openmm/stages/Stages.h"

#include <utility>

namespace dpde {
namespace {

/** The array of what is held: the total energy less what has driven it. */
constexpr const char* Target = "ProjectionTarget";

double drivenEnergy(const Ledger& ledger) { return ledger.sum("projection"); }

class ProjectionStage : public Stage {
public:
    explicit ProjectionStage(const RunParts& run)
        : Stage(run.particles), kernel(run.particles.getEnergyKernel()), forces(run.forces), ledger(run.record.ledger),
          arrays(run.record.arrays) {}

    void check(const Settings& settings, const Model* current) override {
        if (!settings.energyProjection)
            return;
        if (const OpenMM::Force* source = forces.survey.findEnergySource(context))
            throw Error(text("The energy projection would undo the work of the ", describe(*source),
                             ". Remove that barostat or thermostat, or call setUseEnergyProjection(False)."));
        if (current != nullptr && current->hasOnlyReservoirs())
            throw Error("The energy projection has nothing to scale, since every particle is a reservoir. Call "
                        "setUseEnergyProjection(False).");
    }

    /**
     * Drops the target if the user has changed the energy. The energy itself is the test, since not every change is
     * announced, and since a report or a restart must leave the target as it is, bit for bit.
     */
    void noticeEdits(bool /*ofPositionsOrSettings*/) override {
        if (const std::optional<double> target = arrays.take<double>(Target); target && model().energyProjection)
            if (const auto [total, scale] = measure();
                std::abs(total - *target) <= particles.getTraits().energyResolution * scale)
                arrays.put(Target, *target);
    }

    void prepare() override {
        if (!model().energyProjection)
            return;
        // The host waits in every step anyway for the energy of OpenMM's forces, and without Metropolis for the sweep.
        if (!particles.getTraits().runsAhead || !forces.survey.foreignForces.empty() || !model().metropolis)
            forces.requestEnergy();
        if (!arrays.get<double>(Target))
            arrays.put(Target, measure().first);
    }

    void apply() override {
        if (!model().energyProjection)
            return;
        const double total = arrays.getArray<double>(Target).at(0) + drivenEnergy(ledger);
        if (!forces.hasEnergy()) {
            kernel.queueProjection(total, forces.survey.hasForces);
            queuedSteps.push_back(context.getStepCount());
            if (queuedSteps.size() == EnergyKernel::QueueLength)
                synchronize();
            return;
        }
        synchronize();
        const EnergySums sums = kernel.sum();
        const double factor =
            (total - sums.kinetic - forces.getEnergy() - sums.reservoirs - sums.formation) / sums.internal;
        book({factor, sums.internal}, context.getStepCount());
        kernel.scale(factor);
    }

    void synchronize() override {
        if (queuedSteps.empty())
            return;
        const std::vector<long long> steps = std::exchange(queuedSteps, {});
        const std::vector<Scaling> scalings = kernel.takeProjections();
        for (std::size_t i = 0; i < steps.size(); i++)
            book(scalings[i], steps[i]);
    }

private:
    void book(const Scaling& scaling, long long stepCount) {
        if (!(scaling.factor > 0) || std::isinf(scaling.factor)) {
            arrays.bytes.erase(Target);
            particles.synchronize();
            throw Error(text("The energy projection needs the factor ", scaling.factor, " in step ", stepCount,
                             ", which is not positive: the Verlet steps gained more than all the internal energy. "
                             "Shorten them with setStepSize() or setNumSubsteps()."));
        }
        ledger.book("projection", (scaling.factor - 1) * scaling.internal);
    }

    /** The total energy less what has driven it, and the sum of the sizes of the parts. */
    std::pair<double, double> measure() {
        const double potential = forces.evaluate(true), driven = drivenEnergy(ledger);
        const EnergySums sums = kernel.sum();
        return {potential + sums.kinetic + sums.internal + sums.reservoirs + sums.formation - driven,
                std::abs(potential) + sums.kinetic + sums.internal + std::abs(sums.reservoirs) +
                    std::abs(sums.formation) + std::abs(driven)};
    }

    EnergyKernel& kernel;
    SystemForces& forces;
    Ledger& ledger;
    NamedArrays& arrays;
    /** The steps whose projections are not booked yet. */
    std::vector<long long> queuedSteps;
};

} // namespace

void shiftProjectionTarget(NamedArrays& arrays, const Ledger& ledger, double sign) {
    if (const std::optional<double> target = arrays.get<double>(Target))
        arrays.put(Target, *target + sign * drivenEnergy(ledger));
}

std::unique_ptr<Stage> createProjectionStage(const RunParts& run) { return std::make_unique<ProjectionStage>(run); }

} // namespace dpde
