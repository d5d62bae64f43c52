#include "platforms/common/DeviceRepulsionKernel.h"

#include "api/Errors.h"
#include "openmm/common/ContextSelector.h"
#include "platforms/common/KernelSources.h"

#include <optional>

using namespace OpenMM;

namespace dpde {
namespace {

/** A table has room for this many classes at least, so that most updates fit. */
constexpr std::size_t MinClasses = 16;

} // namespace

/** Lets OpenMM swap only particles of one class, so that the array of classes holds in any order of atoms. */
class DeviceRepulsionKernel::ParticleInfo : public ComputeForceInfo {
public:
    bool areParticlesIdentical(int first, int second) override { return classes[first] == classes[second]; }

    std::vector<int> classes;
};

bool DeviceRepulsionKernel::Term::fits(const PairForceModel& model) const {
    return model.cutoff <= cutoff && model.pairs.rows.size() / 4 < table.getSize();
}

/** A model without classes switches the term off. */
void DeviceRepulsionKernel::Term::upload(const PairForceModel& model) {
    std::vector<mm_double2> entries(table.getSize(), mm_double2(0, 0));
    entries[0].x = model.pairs.numClasses;
    for (std::size_t i = 0; i < model.pairs.rows.size() / 4; i++)
        entries[i + 1] = mm_double2(model.pairs.rows[4 * i] / model.pairs.rows[4 * i + 1], model.pairs.rows[4 * i + 1]);
    table.upload(entries, true);
    std::vector<int> padded = model.particleClass;
    padded.resize(classes.getSize(), 0);
    classes.upload(padded);
}

DeviceRepulsionKernel::~DeviceRepulsionKernel() {
    device.pushAsCurrent();
    ownList.reset();
    device.popAsCurrent();
}

void DeviceRepulsionKernel::setModel(std::shared_ptr<const PairForceModel> model) {
    if (model->evaluator != 0 || !model->exclusions.empty() || model->pairs.isSparse())
        throw OpenMMException(text("Devices do not run this ", model->name, " yet. Use the CPU platform."));
    if (info != nullptr)
        return update(*model);
    const ContextSelector selector(device);
    info = new ParticleInfo();
    info->classes = model->particleClass;
    device.addForce(info);
    createOwnList(*model);
}

PairObservables DeviceRepulsionKernel::observe(const Box& /*box*/) {
    throw OpenMMException("Devices do not measure virials yet. Use the CPU platform.");
}

std::unique_ptr<DeviceRepulsionKernel::Term>
DeviceRepulsionKernel::addTerm(NonbondedUtilities& list, const PairForceModel& model, double cutoff, int forceGroup) {
    auto term = std::make_unique<Term>();
    term->cutoff = cutoff;
    const std::size_t room = std::max<std::size_t>(model.pairs.numClasses, MinClasses);
    allocate(device, term->table, 1 + room * room, 2 * Precision::real(device).size(), "softRepulsionTable");
    allocate(device, term->classes, device.getPaddedNumAtoms(), sizeof(int), "softRepulsionClasses");
    term->upload(model);

    const std::string prefix = text("soft", device.getForceInfos().size()); // a System may have several
    const std::string table = prefix + "Table", classes = prefix + "Class";
    const std::string source = device.replaceStrings(
        sources::repulsion, {{"TABLE", table}, {"CLASS1", classes + "1"}, {"CLASS2", classes + "2"}});
    list.addInteraction(true, model.periodic, false, cutoff, {}, source, forceGroup, true, true);
    list.addParameter(ComputeParameterInfo(term->classes, classes, "int", 1));
    list.addArgument(ComputeParameterInfo(term->table, table, "real", 2));
    return term;
}

void DeviceRepulsionKernel::createOwnList(const PairForceModel& model) {
    std::unique_ptr<NonbondedUtilities> list(device.createNonbondedUtilities());
    std::unique_ptr<Term> term = addTerm(*list, model, model.cutoff, 0);
    ownList = std::move(list);
    ownTerm = std::move(term);
    ownListIsInitialized = false;
}

void DeviceRepulsionKernel::update(const PairForceModel& model) {
    const ContextSelector selector(device);
    if (sharedTerm && sharedTerm->fits(model)) {
        sharedTerm->upload(model);
        ownList.reset();
        ownTerm.reset();
    } else {
        if (ownTerm && ownTerm->fits(model))
            ownTerm->upload(model);
        else
            createOwnList(model);
        if (sharedTerm)
            sharedTerm->upload({});
    }
    info->classes = model.particleClass;
    device.invalidateMolecules(info, true, false);
}

/** The energy goes into the Context's buffer, and the shared list is evaluated by the Context. */
double DeviceRepulsionKernel::execute(const Box& /*box*/, bool includeForces, bool includeEnergy) {
    if (!ownList)
        return 0;
    const ContextSelector selector(device);
    if (!ownListIsInitialized) // not possible before the Context has its buffers
        ownList->initialize(system);
    ownListIsInitialized = true;
    ownList->prepareInteractions(1);
    ownList->computeInteractions(1, includeForces, includeEnergy);
    return 0;
}

} // namespace dpde
