// The local densities of a MieGruneisenEOS. The internal energies are the state, and the densities only follow from the
// positions, so nothing here needs saving. Hamiltonian.cpp applies the thermal force.

#include "api/integrator/Dynamics.h"
#include "api/state/Compositions.h"
#include "api/state/InternalEnergies.h"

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
    }

    void apply(StepRecord& /*step*/) override {}

private:
    bool isStale = true;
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
