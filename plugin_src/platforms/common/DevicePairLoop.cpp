#include "platforms/common/DevicePairLoop.h"

#include "platforms/common/DeviceParticles.h"

using namespace OpenMM;

namespace dpde {
namespace {

ComputeArray& mainParticlesOf(DeviceParticles& particles) { return std::get<3>(particles.memberArguments()); }

} // namespace

DevicePairLoop::DevicePairLoop(DeviceServices& services, const PairTerm& term, DeviceMembers* members)
    : readsSites(term.countPairSites() > 0), services(services),
      list(services.cellList(term.boundaries, term.cutoff, members)) {
    Layouts<float, float>::ForceSettings fields = {}; // it has only integers
    fields.evaluator = term.evaluator;
    fields.hasSlopes = term.slopes != PairTerm::Slopes::None;
    fields.hasExclusions = !term.exclusions.empty();
    fields.hasSeveralRows = term.pairs.rows.size() > 4;
    fields.isSparse = term.pairs.isSparse();
    fields.numClasses = term.pairs.numClasses;
    fields.numSites = term.sites ? term.sites->count() : 0;
    fields.pairRows = tables.add(term.pairs.rows);
    fields.embeddingRows = tables.add(term.embeddingRows);
    fields.splines = tables.add(term.splines);
    fields.classes = tables.add(term.particleClass);
    fields.partners = tables.add(term.pairs.partners);
    fields.exclusions = tables.add(term.exclusions);
    settings.set(services.device, fields, "dpdeForceSettings");
    tables.upload(services.device, "dpdeForce");
    allocate(services.device, slopes, fields.hasSlopes != 0 ? list->numItems : 0, services.real.size(), "dpdeSlopes");
    std::vector<double> rows; // a particle that is no bead's main one keeps these
    for (int i = 0; i < fields.numSites * list->numItems; i++)
        rows.insert(rows.end(), EmptySite.begin(), EmptySite.end());
    assign(services.device, sites, rows, services.real, "dpdeSites");
}

std::vector<ParticleTerms> DevicePairLoop::sumTerms(VirialKind kind) {
    static_assert(sizeof(ParticleTerms) == 7 * sizeof(double));
    allocate(services.device, terms, std::size_t{7} * list->numItems, services.real.size(), "dpdePairTerms");
    services.kernel("sumTerms")
        .with(arguments(), getParameters(), kind == VirialKind::EnergyFlux, terms)
        .launch(list->numItems);
    services.finish();
    std::vector<ParticleTerms> result(list->numItems);
    std::memcpy(result.data(), downloadNumbers(terms).data(), result.size() * sizeof(ParticleTerms));
    return result;
}

DevicePairTermKernel::DevicePairTermKernel(const Platform& platform, ContextImpl& context)
    : PairTermKernel(platform), services(DeviceServices::of(context)), device(services->device),
      pastTableFault(services->addFault(
          [this](int particle) { term->throwPastTable(particle, downloadNumbers(densities)[particle]); })),
      scalingFault(services->addFault([this](int particle) { throwBadScaling(term->name, particle); })) {}

void DevicePairTermKernel::setTerm(std::shared_ptr<const PairTerm> newTerm) {
    const ContextSelector selector(device);
    loop = std::make_unique<DevicePairLoop>(*services, *newTerm, nullptr);
    term = std::move(newTerm);
    allocate(device, densities, loop->slopes.getSize(), services->real.size(), "dpdeDensities");
    for (ComputeArray* array : {&energies, &keptEnergies})
        allocate(device, *array, term->sites ? device.getNumAtoms() : 0, services->mixed.size(), "dpdeSiteEnergies");
}

void DevicePairTermKernel::prepare(const Space& space) {
    loop->sort(space);
    if (term->slopes != PairTerm::Slopes::None)
        services->kernel("sumDensities")
            .with(loop->arguments(), loop->sites, densities, loop->slopes, pastTableFault, services->faultArguments())
            .launch(device.getNumAtoms());
}

/** The energy goes into the Context's buffer. */
double DevicePairTermKernel::execute(const Space& space, bool includeForces, bool /*includeEnergy*/) {
    const ContextSelector selector(device);
    prepare(space);
    services->kernel("sumForces")
        .with(loop->arguments(), loop->sites, densities, loop->getParameters(), energies, services->slotOfParticle(),
              includeForces, device.getLongForceBuffer(), device.getPaddedNumAtoms(), device.getEnergyBuffer())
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

bool DevicePairTermKernel::followCompositions(ParticleKernel& particles, const std::vector<double>& rule) {
    const ContextSelector selector(device);
    auto& beads = static_cast<DeviceParticles&>(particles);
    if (rule != uploadedRule)
        assign(device, ruleArray, uploadedRule = rule, services->mixed, "dpdeSiteRule");
    services
        ->kernel("describeSites")
        // NOLINTNEXTLINE(bugprone-unchecked-optional-access): only a term with sites has a rule
        .with(beads.size, term->sites.value().count(), mainParticlesOf(beads), ruleArray,
              beads.fields[CompositionField], loop->sites, scalingFault, services->faultArguments())
        .launch(beads.size);
    return true;
}

std::vector<double> DevicePairTermKernel::getSiteParameters() {
    const ContextSelector selector(device);
    return downloadNumbers(loop->sites);
}

void DevicePairTermKernel::keepEnergies() {
    const ContextSelector selector(device);
    energies.copyTo(keptEnergies);
    services->deferNextCheck(); // that of the renewed forces, which is within a step
}

void DevicePairTermKernel::charge(ParticleKernel& particles, bool settles) {
    const ContextSelector selector(device);
    auto& beads = static_cast<DeviceParticles&>(particles);
    if (!beads.hasField(DebtField))
        beads.setField(DebtField, std::vector<double>(beads.size, 0));
    services->kernel("chargeBeads")
        .with(beads.size, settles, mainParticlesOf(beads), keptEnergies, energies, beads.fields[InternalEnergyField],
              beads.fields[DebtField], services->status)
        .launch(beads.size);
}

} // namespace dpde
