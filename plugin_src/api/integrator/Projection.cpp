// The last stage of a step: scales the internal energies to undo Verlet's error.

#include "api/integrator/Dynamics.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

class ProjectionStage : public Stage {
public:
    using Stage::Stage;

    void check() override {
        if (!d.settings.energyProjection)
            return;
        if (const Force* source = d.survey.findEnergySource(d.context))
            throw OpenMMException(text("The energy projection would undo the work of the ", describe(*source),
                                       ". Remove that barostat or thermostat, or call setUseEnergyProjection(False)."));
        if (d.modelIsCurrent && d.model->hasOnlyReservoirs())
            throw OpenMMException("The energy projection has nothing to scale, since every particle is a reservoir. "
                                  "Call setUseEnergyProjection(False).");
    }

    /**
     * Drops the target if the user has changed the energy. The energy itself is the test, since not every change is
     * announced, and since a report or a restart must leave the target as it is, bit for bit.
     */
    void noticeChanges() override {
        if (!target)
            return;
        const double held = *target;
        const auto [total, scale] = measure();
        if (!(std::abs(total - held) <= d.kernel.getEnergyResolution() * scale))
            target.reset();
    }

    void prepare(StepRecord& step) override {
        step.needsPotentialEnergy |= d.settings.energyProjection && !canQueue();
        if (d.settings.energyProjection && !target)
            target = measure().first;
    }

    void apply(StepRecord& step) override {
        if (!target)
            return;
        if (!step.needsPotentialEnergy) {
            d.kernel.queueProjection(*target + d.ledger.driven(), d.survey.hasForces);
            queuedSteps.push_back(d.context.getStepCount());
            if (queuedSteps.size() == d.kernel.getProjectionQueueLength())
                synchronize();
            return;
        }
        const double total = *target + d.ledger.driven();
        synchronize();
        const EnergySums sums = d.kernel.sumEnergies();
        const double factor =
            (total - sums.kinetic - step.potentialEnergy - sums.reservoirs - sums.formation) / sums.internal;
        book({factor, sums.internal}, d.context.getStepCount());
        d.kernel.scaleInternalEnergies(factor);
    }

    void synchronize() override {
        if (queuedSteps.empty())
            return;
        const std::vector<long long> steps = std::exchange(queuedSteps, {});
        const std::vector<Scaling> scalings = d.kernel.takeProjections();
        for (std::size_t i = 0; i < steps.size(); i++)
            book(scalings[i], steps[i]);
    }

    void settingsChanged() override {
        if (!d.settings.energyProjection)
            target.reset();
    }

    void save(Chunks& chunks) const override {
        if (target)
            chunks.put("ProjectionTarget", *target);
    }

    void restore(const Chunks& chunks) override {
        target = chunks.get<double>("ProjectionTarget");
        settingsChanged();
    }

private:
    /** The host waits in every step anyway for the energy of OpenMM's forces, and without Metropolis for the sweep. */
    bool canQueue() const {
        return d.kernel.getProjectionQueueLength() > 0 && !d.survey.hasForeignForces && d.settings.metropolis;
    }

    void book(const Scaling& scaling, long long stepCount) {
        if (!(scaling.factor > 0) || std::isinf(scaling.factor)) {
            target.reset();
            d.kernel.synchronize();
            throw OpenMMException(
                text("The energy projection needs the factor ", scaling.factor, " in step ", stepCount,
                     ", which is not positive: the Verlet steps gained more than all the internal energy. "
                     "Shorten them with setStepSize() or setNumSubsteps()."));
        }
        d.ledger.projection += (scaling.factor - 1) * scaling.internal;
    }

    /** The total energy less what has driven it, and the sum of the sizes of the parts. */
    std::pair<double, double> measure() {
        const double potential = d.evaluateForces(true);
        const EnergySums sums = d.kernel.sumEnergies();
        return {potential + sums.kinetic + sums.internal + sums.reservoirs + sums.formation - d.ledger.driven(),
                std::abs(potential) + sums.kinetic + sums.internal + std::abs(sums.reservoirs) +
                    std::abs(sums.formation) + std::abs(d.ledger.driven())};
    }

    /** What is held: the total energy less Ledger::driven(). */
    std::optional<double> target;
    /** The steps whose projections are not booked yet. */
    std::vector<long long> queuedSteps;
};

} // namespace

std::unique_ptr<Stage> createProjectionStage(Dynamics& dynamics) { return std::make_unique<ProjectionStage>(dynamics); }

} // namespace dpde
