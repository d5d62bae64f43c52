#include "platforms/common/DevicePairForceKernel.h"

#include "openmm/common/ContextSelector.h"

using namespace OpenMM;

namespace dpde {

DevicePairForceKernel::DevicePairForceKernel(const Platform& platform, ContextImpl& context)
    : CalcPairForceKernel(platform), services(DeviceServices::of(context)), device(services->device),
      pastTableFault(services->addFault(
          [this](int particle) { model->throwPastTable(particle, downloadNumbers(densities)[particle]); })) {
    const ContextSelector selector(device);
    sumDensities = services->kernel("sumDensities");
    sumForces = services->kernel("sumForces");
    sumVirials = services->kernel("sumVirials");
    sumTerms = services->kernel("sumPairTerms");
}

void DevicePairForceKernel::setModel(std::shared_ptr<const PairForceModel> newModel) {
    const ContextSelector selector(device);
    model = std::move(newModel);
    list = services->cellList({model->cutoff, model->periodic, 3});
    Layouts<float, float>::ForceSettings fields = {}; // it has only integers
    fields.evaluator = model->evaluator;
    fields.hasDensity = model->hasDensity();
    fields.hasExclusions = !model->exclusions.empty();
    fields.hasSeveralRows = model->pairs.rows.size() > 4;
    fields.isSparse = model->pairs.isSparse();
    fields.numClasses = model->pairs.numClasses;
    fields.pairRows = tables.add(model->pairs.rows);
    fields.embeddingRows = tables.add(model->embeddingRows);
    fields.splines = tables.add(model->splines);
    fields.classes = tables.add(model->particleClass);
    fields.partners = tables.add(model->pairs.partners);
    fields.exclusions = tables.add(model->exclusions);
    settings.set(device, fields, "dpdeForceSettings");
    tables.upload(device, "dpdeForce");
    const int numDensities = model->hasDensity() ? device.getNumAtoms() : 0;
    allocate(device, densities, numDensities, services->real.size(), "dpdeDensities");
    allocate(device, slopes, numDensities, services->real.size(), "dpdeEmbeddingSlopes");
}

void DevicePairForceKernel::prepare(const Box& box) {
    list->update(box);
    if (model->hasDensity())
        sumDensities.with(arguments(), densities, slopes, pastTableFault, services->faultArguments())
            .launch(device.getNumAtoms());
}

/** The energy goes into the Context's buffer. */
double DevicePairForceKernel::execute(const Box& box, bool includeForces, bool /*includeEnergy*/) {
    const ContextSelector selector(device);
    prepare(box);
    sumForces
        .with(arguments(), densities, slopes, services->slotOfParticle(), includeForces, device.getLongForceBuffer(),
              device.getPaddedNumAtoms(), device.getEnergyBuffer())
        .launch(device.getNumAtoms());
    if (!services->isCheckDeferred())
        services->finish();
    return 0;
}

PairObservables DevicePairForceKernel::observe(const Box& box) {
    const ContextSelector selector(device);
    prepare(box);
    allocate(device, virials, std::size_t{6} * device.getNumAtoms(), services->real.size(), "dpdeVirials");
    sumVirials.with(arguments(), slopes, virials).launch(device.getNumAtoms());
    services->finish();
    return {model->hasDensity() ? downloadNumbers(densities) : std::vector<double>(), downloadNumbers(virials)};
}

std::vector<ParticleTerms> DevicePairForceKernel::sumPairTerms(const Box& box) {
    const ContextSelector selector(device);
    list->update(box);
    allocate(device, terms, std::size_t{7} * device.getNumAtoms(), services->real.size(), "dpdePairTerms");
    sumTerms.with(arguments(), terms).launch(device.getNumAtoms());
    services->finish();
    const std::vector<double> numbers = downloadNumbers(terms);
    std::vector<ParticleTerms> result(device.getNumAtoms());
    for (std::size_t i = 0; i < result.size(); i++) {
        std::copy_n(&numbers[7 * i], 6, result[i].virial.begin());
        result[i].energy = numbers[7 * i + 6];
    }
    return result;
}

} // namespace dpde
