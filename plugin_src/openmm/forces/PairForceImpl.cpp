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
    if (next->sites)
        writeRule(*next); // it checks the names before anything changes
    followed.reset();
    getKernel().setTerm(next);
    term = std::move(next);
    context.systemChanged();
}

double PairForceImpl::calcForcesAndEnergy(ContextImpl& context, bool includeForces, bool includeEnergy, int groups) {
    if (isFirstOfContext)
        getKernel().forgetPairs();
    return evaluate(context, includeForces, includeEnergy, groups);
}

double PairForceImpl::evaluate(ContextImpl& context, bool includeForces, bool includeEnergy, int groups) {
    return isIn(groups) ? getKernel().execute(prepare(context), includeForces, includeEnergy) : 0;
}

void PairForceImpl::setSource(const CompositionSource& next) {
    if (next.particles != source.particles)
        followed.reset();
    source = next;
}

std::vector<double> PairForceImpl::writeRule(const PairTerm& given) const {
    if (source.particles != nullptr)
        source.update();
    if (source.particles == nullptr || source.particles->getModel()->variableEos.speciesNames.empty())
        throw Error(text("The ", given.name, " has sites, and so needs the particles' compositions. Add it to the ",
                         "System itself, and use a DPDEIntegrator that has a ReactiveEOS."));
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): only a term with sites has a rule
    return given.sites.value().writeRule(given.name, source.particles->getModel()->variableEos.speciesNames);
}

bool PairForceImpl::followCompositions() {
    if (!term->sites)
        return false;
    const std::vector<double> rule = writeRule(*term);
    const std::uint64_t count = source.particles->countCompositionChanges();
    if (followed == count)
        return false;
    const bool hasChanged = getKernel().followCompositions(*source.kernel, rule);
    followed = count;
    return hasChanged;
}

std::vector<PairForceImpl*> findForcesWithSites(ContextImpl& context, int groups) {
    std::vector<PairForceImpl*> found;
    for (ForceImpl* impl : context.getForceImpls())
        if (auto* ours = dynamic_cast<PairForceImpl*>(impl); ours != nullptr && ours->getTerm()->sites)
            if (ours->isIn(groups))
                found.push_back(ours);
    return found;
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
            const PairTerm& term = *ours->getTerm();
            if (kind == VirialKind::EnergyFlux) // stress needs no energies
                term.replaceDensitiesByEnergies(terms);
            if (kind == VirialKind::EnergyFlux && term.sites && term.slopes != PairTerm::Slopes::None) {
                const std::vector<double> weights = ours->getKernel().getSiteParameters();
                for (std::size_t i = 0; i < terms.size(); i++)
                    terms[i].energy *= weights[4 * i];
            }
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
    followCompositions();
    return space;
}

} // namespace dpde
