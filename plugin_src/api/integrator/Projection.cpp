// The last stage of a step: scales the internal energies to undo Verlet's error.

#include "api/integrator/Dynamics.h"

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
        step.needsPotentialEnergy |= d.settings.energyProjection;
        if (d.settings.energyProjection && !target)
            target = measure().first;
    }

    void apply(StepRecord& step) override {
        if (!target)
            return;
        const EnergySums sums = d.kernel.sumEnergies();
        const double factor = (*target - sums.kinetic - step.potentialEnergy - sums.reservoirs) / sums.internal;
        if (!(factor > 0) || std::isinf(factor)) {
            target.reset();
            d.kernel.synchronize();
            throw OpenMMException(
                text("The energy projection needs the factor ", factor, " in step ", d.context.getStepCount(),
                     ", which is not positive: the Verlet steps gained more than all the internal energy. "
                     "Shorten them with setStepSize() or setNumSubsteps()."));
        }
        d.kernel.scaleInternalEnergies(factor);
        d.ledger.projection += (factor - 1) * sums.internal;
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
    /** The total energy, and the sum of the sizes of its parts. */
    std::pair<double, double> measure() {
        const double potential = d.evaluateForces(true);
        const EnergySums sums = d.kernel.sumEnergies();
        return {potential + sums.kinetic + sums.internal + sums.reservoirs,
                std::abs(potential) + sums.kinetic + sums.internal + std::abs(sums.reservoirs)};
    }

    /** The total energy that is held. */
    std::optional<double> target;
};

} // namespace

std::unique_ptr<Stage> createProjectionStage(Dynamics& dynamics) { return std::make_unique<ProjectionStage>(dynamics); }

} // namespace dpde
