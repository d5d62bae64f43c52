#include "openmm/forces/PairForceImpl.h"

#include "core/model/Warnings.h"
#include <openmm/internal/ContextImpl.h>

#include <utility>

using namespace OpenMM;

namespace dpde {

void PairForceImpl::initialize(ContextImpl& context) {
    const std::vector<ForceImpl*>& all = context.getForceImpls();
    const auto isOurs = [](ForceImpl* impl) { return dynamic_cast<PairForceImpl*>(impl) != nullptr; };
    isFirstOfContext = *std::find_if(all.begin(), all.end(), isOurs) == this;
    term = std::make_shared<const PairTerm>(owner.compile(context.getSystem().getNumParticles()));
    kernel = context.getPlatform().createKernel(PairTermKernel::Name(), context);
    getKernel().setTerm(term);
}

void PairForceImpl::update(ContextImpl& context) {
    auto next = std::make_shared<const PairTerm>(owner.compile(static_cast<int>(term->particleClass.size())));
    if (!(next->boundaries == term->boundaries))
        throw Error(text("updateParametersInContext() cannot change whether the ", term->name,
                         " is periodic. Call reinitialize(preserveState=True) on the Context."));
    getKernel().setTerm(next);
    term = std::move(next);
    context.systemChanged();
}

double PairForceImpl::calcForcesAndEnergy(ContextImpl& context, bool includeForces, bool includeEnergy, int groups) {
    if (isFirstOfContext)
        getKernel().forgetPairs();
    if (!isIn(groups))
        return 0;
    return getKernel().execute(prepare(context), includeForces, includeEnergy);
}

std::vector<ParticleTerms> PairForceImpl::sumTerms(ContextImpl& context, VirialKind kind, bool forcesAreCurrent) {
    if (!forcesAreCurrent)
        getKernel().forgetPairs();
    return getKernel().sumTerms(prepare(context), kind);
}

std::vector<ParticleTerms> sumForceTerms(ContextImpl& context, int groups, VirialKind kind, bool forcesAreCurrent) {
    std::vector<ParticleTerms> sums;
    for (ForceImpl* impl : context.getForceImpls())
        if (auto* ours = dynamic_cast<PairForceImpl*>(impl); ours != nullptr && ours->isIn(groups)) {
            std::vector<ParticleTerms> terms = ours->sumTerms(context, kind, forcesAreCurrent);
            if (kind == VirialKind::EnergyFlux) // stress needs no energies
                ours->getTerm()->replaceDensitiesByEnergies(terms);
            addTerms(sums, std::move(terms));
        }
    return sums;
}

/** Checks that the Context is one that the tables hold for, and returns the space in which to look for pairs. */
Space PairForceImpl::prepare(ContextImpl& context) {
    for (const auto& [name, value] : frozenParameters)
        if (context.getParameter(name) != value)
            throw Error(text("The global parameter ", name, " is ", context.getParameter(name), ", but the ",
                             term->name, " was tabulated with ", value, ". Set it back, call fromForce() ",
                             "again with the new default value, or keep the CustomNonbondedForce."));
    const auto integrators = findIntegrators(context.getIntegrator());
    const int dynamics = integrators.empty() ? 0 : integrators[0]->getSettings().numDimensions;
    const int own = owner.getNumDimensions();
    if (own != 0 && dynamics != 0 && own != dynamics && !std::exchange(hasWarned, true))
        warn(text("The ", term->name, " normalizes its kernel for ", own,
                  " dimensions, but the DPDEIntegrator runs in ", dynamics,
                  ". Create the force with numDimensions=", dynamics, "."));

    Box box = boxOf(context);
    // A plane has no images along z, however thin its box is.
    if (term->boundaries.periodic && (dynamics == 2 || own == 2) && box[2][2] < 2 * term->cutoff)
        box[2] = Vector(0, 0, box[2][2] + 2 * term->cutoff);
    const Space space(box, term->boundaries);
    space.requireRoomFor(term->name, term->cutoff);
    return space;
}

} // namespace dpde
