#include "platforms/common/DeviceRepulsionKernel.h"

#include "api/Errors.h"
#include "api/forces/SoftRepulsionForce.h"
#include "openmm/ConstantPotentialForce.h"
#include "openmm/CustomGBForce.h"
#include "openmm/CustomNonbondedForce.h"
#include "openmm/GBSAOBCForce.h"
#include "openmm/NonbondedForce.h"
#include "openmm/common/ContextSelector.h"
#include "platforms/common/KernelSources.h"

#include <optional>

using namespace OpenMM;

namespace dpde {
namespace {

/** A table has room for this many classes at least, so that most updates fit. */
constexpr std::size_t MinClasses = 16;

/** The cutoff of one of OpenMM's forces that use the Context's neighbour list: infinite if it has none. */
template <class Candidate, class... Others> std::optional<double> listCutoffOf(const Force& force) {
    if (const auto* match = dynamic_cast<const Candidate*>(&force)) {
        if constexpr (!std::is_same_v<Candidate, ConstantPotentialForce>)
            if (match->getNonbondedMethod() == Candidate::NoCutoff)
                return INFINITY;
        return match->getCutoffDistance();
    }
    if constexpr (sizeof...(Others) > 0)
        return listCutoffOf<Others...>(force);
    return std::nullopt;
}

/** The cutoff with which the force can join the Context's list, if any, whatever the order of the System's forces. */
std::optional<double> findSharedCutoff(const System& system, const RepulsionModel& model, int forceGroup) {
    double softCutoff = model.cutoff;
    std::optional<double> fixedCutoff;
    bool canJoin = true;
    for (int i = 0; i < system.getNumForces(); i++) {
        const Force& force = system.getForce(i);
        if (const auto* soft = dynamic_cast<const SoftRepulsionForce*>(&force)) {
            // A periodic list wraps the positions, so it is the periodic force that gives way.
            if (model.periodic && !soft->usesPeriodicBoundaryConditions())
                canJoin = false;
            else if (soft->getForceGroup() == forceGroup)
                softCutoff = std::max(softCutoff, soft->compile(system.getNumParticles()).cutoff);
        } else if (const auto cutoff = listCutoffOf<NonbondedForce, CustomNonbondedForce, GBSAOBCForce, CustomGBForce,
                                                    ConstantPotentialForce>(force)) {
            if (force.usesPeriodicBoundaryConditions() && !model.periodic)
                throw OpenMMException(text("The ", force.getName(), " is periodic and the SoftRepulsionForce is not. ",
                                           "OpenCL and CUDA cannot combine them: call ",
                                           "setUsesPeriodicBoundaryConditions(True), or use the CPU platform."));
            canJoin &= std::isfinite(*cutoff) && force.usesPeriodicBoundaryConditions() == model.periodic;
            if (force.getForceGroup() == forceGroup)
                fixedCutoff = cutoff;
        }
    }
    if (!canJoin || fixedCutoff.value_or(softCutoff) < softCutoff)
        return std::nullopt;
    return fixedCutoff.value_or(softCutoff);
}

} // namespace

/** Lets OpenMM swap only particles of one class, so that the array of classes holds in any order of atoms. */
class DeviceRepulsionKernel::ParticleInfo : public ComputeForceInfo {
public:
    bool areParticlesIdentical(int first, int second) override { return classes[first] == classes[second]; }

    std::vector<int> classes;
};

bool DeviceRepulsionKernel::Term::fits(const RepulsionModel& model) const {
    return model.cutoff <= cutoff && model.cutoffs.size() < table.getSize();
}

/** A model without classes switches the term off. */
void DeviceRepulsionKernel::Term::upload(const RepulsionModel& model) {
    std::vector<mm_double2> entries(table.getSize(), mm_double2(0, 0));
    entries[0].x = model.numClasses;
    for (std::size_t i = 0; i < model.cutoffs.size(); i++)
        entries[i + 1] = mm_double2(model.repulsions[i] / model.cutoffs[i], model.cutoffs[i]);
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

void DeviceRepulsionKernel::initialize(const RepulsionModel& model, int forceGroup) {
    const ContextSelector selector(device);
    const std::optional<double> sharedCutoff = findSharedCutoff(system, model, forceGroup);
    info = new ParticleInfo();
    info->classes = model.particleClass;
    device.addForce(info);
    if (sharedCutoff)
        sharedTerm = addTerm(device.getNonbondedUtilities(), model, *sharedCutoff, forceGroup);
    else
        createOwnList(model);
}

std::unique_ptr<DeviceRepulsionKernel::Term>
DeviceRepulsionKernel::addTerm(NonbondedUtilities& list, const RepulsionModel& model, double cutoff, int forceGroup) {
    auto term = std::make_unique<Term>();
    term->cutoff = cutoff;
    const std::size_t room = std::max<std::size_t>(model.numClasses, MinClasses);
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

void DeviceRepulsionKernel::createOwnList(const RepulsionModel& model) {
    std::unique_ptr<NonbondedUtilities> list(device.createNonbondedUtilities());
    std::unique_ptr<Term> term = addTerm(*list, model, model.cutoff, 0);
    ownList = std::move(list);
    ownTerm = std::move(term);
    ownListIsInitialized = false;
}

void DeviceRepulsionKernel::update(const RepulsionModel& model) {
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
double DeviceRepulsionKernel::execute(bool includeForces, bool includeEnergy) {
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
