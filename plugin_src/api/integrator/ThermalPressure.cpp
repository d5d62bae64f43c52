// The local densities of a MieGruneisenEOS. The internal energies are the state, and the densities only follow from the
// positions, so nothing here needs saving. Hamiltonian.cpp applies the thermal force.

#include "api/Warnings.h"
#include "api/integrator/Dynamics.h"
#include "api/state/Compositions.h"
#include "api/state/InternalEnergies.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

void requireDensitiesFitBox(Dynamics& d) {
    if (d.model->periodic)
        requireCutoffFitsBox("MieGruneisenEOS", d.model->beadEos.densityCutoff, boxOf(d.context).data(),
                             d.model->numDimensions);
}

/** Comes first in a step, and moves nothing. */
class DensityStage : public Stage {
public:
    using Stage::Stage;

    void check() override {
        if (!d.modelIsCurrent || !d.hasThermalPressure())
            return;
        for (const Force* barostat : d.survey.barostats)
            if (describeBarostat(*barostat).frequency != 0)
                throw OpenMMException(text("The ", describe(*barostat), " cannot see the thermal pressure of a ",
                                           "MieGruneisenEOS, so it would hold a wrong pressure. Use a ",
                                           "ConstantEnthalpyBarostat in its place."));
    }

    void noticeChanges() override { isStale = true; }

    void prepare(StepRecord& /*step*/) override {
        if (isStale || !d.savedForces.areCurrent())
            d.findDensities();
        isStale = false;
        warnOfLostWork();
    }

    void apply(StepRecord& /*step*/) override { hasStepped = true; }

    void synchronize() override {
        if (std::exchange(hasStepped, false) && d.hasThermalPressure() && d.model->periodic && !hasWarned)
            left = {volumeOf(boxOf(d.context)), d.kernel.sumEnergies().internal};
    }

    void restore(const Chunks& /*chunks*/) override { left.reset(); }

private:
    struct Snapshot {
        double volume, internalEnergy;
    };

    /** A new volume with new internal energies is a new start, and no compression. */
    void warnOfLostWork() {
        const std::optional<Snapshot> last = std::exchange(left, std::nullopt);
        if (!last || !d.hasThermalPressure())
            return;
        const double volume = volumeOf(boxOf(d.context));
        if (std::abs(volume / last->volume - 1) < 1e-9 ||
            std::abs(d.kernel.sumEnergies().internal / last->internalEnergy - 1) > 1e-12)
            return;
        hasWarned = true;
        warn(text("The volume of the box was changed from ", last->volume, " to ", volume, " nm^3 between steps. ",
                  "That leaves the internal energies as they are, so the work against the thermal pressure of the ",
                  "MieGruneisenEOS is lost. For an adiabatic compression, change the pressure of a ",
                  "ConstantEnthalpyBarostat, or use a moving wall."));
    }

    /** As the last steps left them. */
    std::optional<Snapshot> left;
    bool isStale = true, hasStepped = false, hasWarned = false;
};

} // namespace

void Dynamics::findDensities() {
    if (!hasThermalPressure())
        return;
    if (!hasPositions) {
        context.calcForcesAndEnergy(false, false, 0); // OpenMM has no other way to ask whether they have been set
        hasPositions = true;
    }
    requireDensitiesFitBox(*this);
    kernel.getBeadEos().forgetPairs();
    kernel.getBeadEos().findDensities(false);
}

void Dynamics::followDensities() {
    if (!hasThermalPressure())
        return;
    requireDensitiesFitBox(*this);
    kernel.getBeadEos().forgetPairs();
    kernel.getBeadEos().findDensities(true);
}

std::vector<double> Dynamics::computeThermalVirials() {
    if (!hasThermalPressure())
        return {};
    findDensities();
    return spreadToParticles(beads, kernel.getBeadEos().computeVirials(false));
}

BeadEquations Dynamics::getBeadEquations() {
    BeadEquations equations = {model, {}, {}};
    if (model->beadEos.needsScales) {
        findDensities();
        equations.scales = kernel.getBeadEos().getScales();
    }
    if (!model->beadEos.speciesNames.empty())
        equations.amounts = inOwnOrder(*model, kernel.getField(CompositionField));
    return equations;
}

std::unique_ptr<Stage> createDensityStage(Dynamics& dynamics) { return std::make_unique<DensityStage>(dynamics); }

} // namespace dpde
