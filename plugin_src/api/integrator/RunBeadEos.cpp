// What users read and set of densities and compositions between steps.

#include "api/integrator/Run.h"
#include "api/state/InternalEnergies.h"

using namespace OpenMM;

namespace dpde {

std::vector<double> Run::getLocalDensities() {
    if (updateModel().beadEos.densityCutoff == 0)
        throw OpenMMException("No particle has a MieGruneisenEOS, so the integrator has no local densities. For those "
                              "of a LocalDensityForce, call its getDensities().");
    findDensities();
    return spreadToParticles(beads, kernel.getBeadEos().getDensities());
}

void Run::setInternalTemperatures(const std::vector<double>& temperatures) {
    updateModel();
    setInternalEnergies(findEnergiesAt(beads, getBeadEquations(), temperatures));
    review.energiesSet(true);
}

Compositions Run::getCompositions() {
    if (updateModel().beadEos.speciesNames.empty())
        return {};
    return {speciesNames, spreadToParticles(beads, kernel.getField(CompositionField))};
}

void Run::setCompositions(const AmountsByName& amounts) {
    const Model& current = updateModel();
    review.noteTemperatures();
    kernel.setField(CompositionField, replaceCompositions(beads, current, kernel.getField(CompositionField), amounts));
    energyTouched = true;
}

Compositions Run::fitTo(const Model& next, Compositions compositions) const {
    // An integrator without reactions only carries them, so that it can take turns with one that has some.
    if (next.beadEos.speciesNames.empty())
        return compositions;
    return {next.beadEos.speciesNames, fitCompositions(beads, next, compositions)};
}

void Run::store(const Compositions& compositions) {
    if (speciesNames.empty() && compositions.names.empty())
        return;
    kernel.setField(CompositionField, compositions.amounts);
    speciesNames = compositions.names;
}

} // namespace dpde
