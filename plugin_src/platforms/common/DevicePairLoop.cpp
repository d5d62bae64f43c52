#include "platforms/common/DevicePairLoop.h"

#include <openmm/common/ContextSelector.h>

using namespace OpenMM;

namespace dpde {

DevicePairLoop::DevicePairLoop(DeviceServices& services, const PairTerm& term, DeviceMembers* members)
    : services(services), list(services.cellList(term.boundaries, term.cutoff, members)) {
    Layouts<float, float>::ForceSettings fields = {}; // it has only integers
    fields.evaluator = term.evaluator;
    fields.hasSlopes = term.slopes != PairTerm::Slopes::None;
    fields.hasExclusions = !term.exclusions.empty();
    fields.hasSeveralRows = term.pairs.rows.size() > 4;
    fields.isSparse = term.pairs.isSparse();
    fields.numClasses = term.pairs.numClasses;
    fields.pairRows = tables.add(term.pairs.rows);
    fields.embeddingRows = tables.add(term.embeddingRows);
    fields.splines = tables.add(term.splines);
    fields.classes = tables.add(term.particleClass);
    fields.partners = tables.add(term.pairs.partners);
    fields.exclusions = tables.add(term.exclusions);
    settings.set(services.device, fields, "dpdeForceSettings");
    tables.upload(services.device, "dpdeForce");
    allocate(services.device, slopes, fields.hasSlopes != 0 ? list->numItems : 0, services.real.size(), "dpdeSlopes");
}

std::vector<ParticleTerms> DevicePairLoop::sumTerms(VirialKind kind) {
    static_assert(sizeof(ParticleTerms) == 7 * sizeof(double));
    allocate(services.device, terms, std::size_t{7} * list->numItems, services.real.size(), "dpdePairTerms");
    services.kernel("sumTerms").with(arguments(), slopes, kind == VirialKind::EnergyFlux, terms).launch(list->numItems);
    services.finish();
    std::vector<ParticleTerms> result(list->numItems);
    std::memcpy(result.data(), downloadNumbers(terms).data(), result.size() * sizeof(ParticleTerms));
    return result;
}

DevicePairTermKernel::DevicePairTermKernel(const Platform& platform, ContextImpl& context)
    : PairTermKernel(platform), services(DeviceServices::of(context)), device(services->device),
      pastTableFault(services->addFault(
          [this](int particle) { term->throwPastTable(particle, downloadNumbers(densities)[particle]); })) {}

void DevicePairTermKernel::setTerm(std::shared_ptr<const PairTerm> newTerm) {
    const ContextSelector selector(device);
    loop = std::make_unique<DevicePairLoop>(*services, *newTerm, nullptr);
    term = std::move(newTerm);
    allocate(device, densities, loop->slopes.getSize(), services->real.size(), "dpdeDensities");
}

void DevicePairTermKernel::prepare(const Space& space) {
    loop->sort(space);
    if (term->slopes != PairTerm::Slopes::None)
        services->kernel("sumDensities")
            .with(loop->arguments(), densities, loop->slopes, pastTableFault, services->faultArguments())
            .launch(device.getNumAtoms());
}

/** The energy goes into the Context's buffer. */
double DevicePairTermKernel::execute(const Space& space, bool includeForces, bool /*includeEnergy*/) {
    const ContextSelector selector(device);
    prepare(space);
    services->kernel("sumForces")
        .with(loop->arguments(), densities, loop->slopes, services->slotOfParticle(), includeForces,
              device.getLongForceBuffer(), device.getPaddedNumAtoms(), device.getEnergyBuffer())
        .launch(device.getNumAtoms());
    if (!services->isCheckDeferred())
        services->finish();
    return 0;
}

std::vector<ParticleTerms> DevicePairTermKernel::sumTerms(const Space& space, VirialKind kind) {
    const ContextSelector selector(device);
    prepare(space);
    return loop->sumTerms(kind);
}

} // namespace dpde
