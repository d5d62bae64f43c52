#include "api/forces/PairForceImpl.h"

#include "api/Warnings.h"
#include "api/integrator/DPDEIntegrator.h"
#include "openmm/internal/ContextImpl.h"

#include <utility>

using namespace OpenMM;

namespace dpde {

void PairForceModel::throwPastTable(int particle, double density) const {
    throw OpenMMException(
        text("The local density of particle ", particle, " is ", density, ", past ",
             1 / embeddingRows[4L * particleClass[particle]], ", the last at which the ", name,
             " has an energy. Extend its table, or start from particles that are spread more evenly."));
}

void PairForceImpl::initialize(ContextImpl& context) {
    const std::vector<ForceImpl*>& all = context.getForceImpls();
    const auto isOurs = [](ForceImpl* impl) { return dynamic_cast<PairForceImpl*>(impl) != nullptr; };
    isFirstOfContext = *std::find_if(all.begin(), all.end(), isOurs) == this;
    model = std::make_shared<const PairForceModel>(owner.compile(context.getSystem().getNumParticles()));
    kernel = context.getPlatform().createKernel(CalcPairForceKernel::Name(), context);
    getKernel().setModel(model);
}

void PairForceImpl::update(ContextImpl& context) {
    auto next = std::make_shared<const PairForceModel>(owner.compile(static_cast<int>(model->particleClass.size())));
    if (next->periodic != model->periodic)
        throw OpenMMException(text("updateParametersInContext() cannot change whether the ", model->name,
                                   " is periodic. Call reinitialize(preserveState=True) on the Context."));
    getKernel().setModel(next);
    model = std::move(next);
    context.systemChanged();
}

double PairForceImpl::calcForcesAndEnergy(ContextImpl& context, bool includeForces, bool includeEnergy, int groups) {
    if (isFirstOfContext)
        getKernel().forgetPairs();
    if (!isIn(groups))
        return 0;
    return getKernel().execute(prepare(context), includeForces, includeEnergy);
}

PairObservables PairForceImpl::observe(ContextImpl& context) {
    getKernel().forgetPairs();
    return getKernel().observe(prepare(context));
}

std::vector<ParticleTerms> PairForceImpl::sumFluxTerms(ContextImpl& context) {
    const Box box = prepare(context);
    std::vector<ParticleTerms> terms = getKernel().sumPairTerms(box);
    if (!model->hasDensity())
        return terms;
    // A moving particle works on the embeddings of its partners, so only their slopes count, and not its own.
    const PairObservables whole = getKernel().observe(box);
    for (std::size_t i = 0; i < terms.size(); i++) {
        const scalar::Real4 layout = scalar::loadRow(model->embeddingRows.data(), model->particleClass[i]);
        const scalar::Embedding own = scalar::evaluateEmbedding(model->splines.data(), layout, whole.densities[i]);
        terms[i].energy = own.energy;
        for (std::size_t k = 0; k < 6; k++)
            terms[i].virial[k] = 2 * (whole.virials[6 * i + k] - own.slope * terms[i].virial[k]);
    }
    return terms;
}

/** Checks that the Context is one that the tables hold for, and returns the box in which to look for pairs. */
Box PairForceImpl::prepare(ContextImpl& context) {
    for (const auto& [name, value] : frozenParameters)
        if (context.getParameter(name) != value)
            throw OpenMMException(text("The global parameter ", name, " is ", context.getParameter(name), ", but the ",
                                       model->name, " was tabulated with ", value, ". Set it back, call fromForce() ",
                                       "again with the new default value, or keep the CustomNonbondedForce."));
    const std::vector<const DPDEIntegrator*> integrators = DPDEIntegrator::findAllIn(context.getIntegrator());
    const int dynamics = integrators.empty() ? 0 : integrators[0]->getSettings().numDimensions;
    const int own = owner.getNumDimensions();
    if (own != 0 && dynamics != 0 && own != dynamics && !std::exchange(hasWarned, true))
        warn(text("The ", model->name, " normalizes its kernel for ", own,
                  " dimensions, but the DPDEIntegrator runs in ", dynamics,
                  ". Create the force with numDimensions=", dynamics, "."));

    Box box = boxOf(context);
    if (!model->periodic)
        return box;
    // A plane has no images along z, however thin its box is.
    if ((dynamics == 2 || own == 2) && box[2][2] < 2 * model->cutoff)
        box[2] = Vec3(0, 0, box[2][2] + 2 * model->cutoff);
    requireCutoffFitsBox(model->name, model->cutoff, box.data(), 3);
    return box;
}

} // namespace dpde
