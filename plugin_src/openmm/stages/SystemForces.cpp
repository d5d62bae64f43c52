#include "openmm/stages/SystemForces.h"

#include "openmm/forces/PairForceImpl.h"

#include <utility>

namespace dpde {

double SystemForces::evaluate(bool includeEnergy) {
    invalidate();
    const double found = context.calcForcesAndEnergy(true, includeEnergy, getGroups());
    confirm();
    if (includeEnergy)
        energy = found;
    return found;
}

void SystemForces::evaluateAfterDrift(bool isLast) {
    const bool includeEnergy = isLast && std::exchange(wantsEnergy, false);
    double found = 0;
    // OpenMM's own evaluation clears and adds up a copy of the forces for each thread, which our Forces do not use.
    if (survey.hasForces && areAllOurs && kernel.clearForces())
        for (OpenMM::ForceImpl* force : context.getForceImpls())
            found += force->calcForcesAndEnergy(context, true, includeEnergy, getGroups());
    else if (survey.hasForces)
        found = context.calcForcesAndEnergy(true, includeEnergy, getGroups());
    if (includeEnergy)
        energy = found;
}

void SystemForces::renew() {
    const bool includeEnergy = hasEnergy();
    if (!areAllOurs || !kernel.clearForces()) {
        evaluate(includeEnergy);
        return;
    }
    invalidate();
    double found = 0;
    for (OpenMM::ForceImpl* force : context.getForceImpls())
        if (auto* ours = dynamic_cast<PairForceImpl*>(force)) // with the pairs that have been found already
            found += ours->evaluate(context, true, includeEnergy, getGroups());
    confirm();
    if (includeEnergy)
        energy = found;
}

void SystemForces::confirm() {
    context.getLastForceGroups() = Mark;
    remembered = observe();
}

} // namespace dpde
