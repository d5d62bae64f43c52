#include "platforms/common/DeviceStepKernel.h"

#include "api/Errors.h"
#include "openmm/common/ContextSelector.h"
#include "platforms/common/KernelSources.h"

#include <limits>

using namespace OpenMM;

namespace dpde {
namespace {

/** It has no sizes, parameters or features in it, so a driver's cache serves every simulation. */
std::string programSource(const ComputeContext& device) {
    std::string source = text(device.getIsCPU() ? "#define DEVICE_IS_PROCESSOR\n" : "", sources::step);
    for (const auto& [name, general] : {std::pair{"plainSweep", "0"}, std::pair{"generalSweep", "1"}})
        source += text("#define SWEEP_KERNEL ", name, "\n#define IS_GENERAL ", general, "\n", sources::sweep,
                       "#undef SWEEP_KERNEL\n#undef IS_GENERAL\n");
    return source;
}

struct ReorderCounter : ComputeContext::ReorderListener {
    explicit ReorderCounter(std::shared_ptr<std::uint64_t> count) : count(std::move(count)) {}
    void execute() override { ++*count; }

    std::shared_ptr<std::uint64_t> count;
};

double kickTimeOf(const VerletStep& step) { return step.hasForces ? 0.5 * step.size : 0; }

} // namespace

void DeviceStepKernel::initialize(const System& /*system*/, const Beads& systemBeads) {
    device.initializeContexts();
    const ContextSelector selector(device);
    device.addReorderListener(new ReorderCounter(numReorders)); // the device owns it
    hasConstraints = !systemBeads.constraints.empty();
    const ComputeProgram program = device.compileProgram(programSource(device));
    driftKernel = DeviceKernel(program, "kickAndDrift", log);
    kickKernel = DeviceKernel(program, "kick", log);
    sumKernel = DeviceKernel(program, "sumEnergies", log);
    scaleKernel = DeviceKernel(program, "scaleEnergies", log);
    beads = std::make_unique<DeviceBeads>(device, systemBeads);
    sweeper = std::make_unique<DeviceSweep>(*beads, program, log);
    const int numGroups = std::min((device.getNumAtoms() + GroupSize - 1) / GroupSize, device.getNumThreadBlocks());
    allocate(device, groupSums, numGroups, 4 * mixed.size(), "dpdeGroupSums");
    sweepEnds = {device.createEvent(), device.createEvent()};
}

void DeviceStepKernel::setModel(std::shared_ptr<const Model> model) {
    const ContextSelector selector(device);
    beads->setModel(std::move(model));
}

void DeviceStepKernel::kickAndDrift(const VerletStep& step) {
    const ContextSelector selector(device);
    IntegrationUtilities& integration = device.getIntegrationUtilities();
    const int numAtoms = device.getNumAtoms();
    driftKernel
        .with(hasConstraints ? ProposeDrift : ProposeDrift | FinishDrift, numAtoms, beads->model->numDimensions,
              mixed(kickTimeOf(step)), mixed(step.size), device.getLongForceBuffer(), device.getPaddedNumAtoms(),
              device.getVelm(), device.getPosq(), positionCorrections(device), integration.getPosDelta())
        .launch(numAtoms);
    if (hasConstraints) {
        integration.applyConstraints(step.constraintTolerance);
        driftKernel.with(int{FinishDrift}).launch(numAtoms);
    }
    integration.computeVirtualSites();
    reorderAtoms(); // here, where the forces are about to be evaluated anyway
}

/** OpenMM refuses to reorder a position that is NaN. Our message also names the particle. */
void DeviceStepKernel::reorderAtoms() {
    try {
        device.reorderAtoms();
    } catch (const OpenMMException&) {
        synchronize();
        std::vector<Vec3> positions;
        context.getPositions(positions);
        for (int i = 0; i < static_cast<int>(positions.size()); i++)
            if (!std::isfinite(positions[i][0] + positions[i][1] + positions[i][2]))
                throwNotFinite("position", i);
        throw;
    }
}

void DeviceStepKernel::kick(const VerletStep& step) {
    const ContextSelector selector(device);
    const int numAtoms = device.getNumAtoms(), numDimensions = beads->model->numDimensions;
    kickKernel
        .with(numAtoms, numDimensions, mixed(kickTimeOf(step)), device.getLongForceBuffer(), device.getPaddedNumAtoms(),
              device.getVelm(), device.getAtomIndexArray(), beads->slotOfParticle)
        .launch(numAtoms);
    if (!hasConstraints)
        return;
    device.getIntegrationUtilities().applyVelocityConstraints(step.constraintTolerance);
    if (numDimensions == 2) // a kick of no length takes away what round-off has put into v_z
        kickKernel.with(numAtoms, numDimensions, mixed(0.0)).launch(numAtoms);
}

int DeviceStepKernel::sweep(std::uint32_t seed, std::uint64_t sweepNumber) {
    const ContextSelector selector(device);
    sweeper->enqueue(seed, sweepNumber);
    if (!beads->model->metropolis) // the plain scheme must stop in the very step that fails
        return sweeper->finish();
    // A long queue would keep Ctrl-C waiting.
    const ComputeEvent& end = sweepEnds[sweepsAhead % sweepEnds.size()];
    if (sweepsAhead++ >= sweepEnds.size())
        end->wait();
    end->enqueue();
    return -1;
}

void DeviceStepKernel::synchronize() {
    const ContextSelector selector(device);
    sweepsAhead = 0;
    sweeper->finish();
}

EnergySums DeviceStepKernel::sumEnergies() {
    const ContextSelector selector(device);
    sumKernel
        .with(device.getNumAtoms(), beads->size, device.getVelm(), beads->energies, beads->classes, beads->eosRows,
              groupSums)
        .launch(device.getNumAtoms());
    std::vector<double> parts(4 * groupSums.getSize());
    if (mixed.isDouble) {
        groupSums.download(parts.data());
    } else {
        std::vector<float> rough(parts.size());
        groupSums.download(rough.data());
        parts.assign(rough.begin(), rough.end());
    }
    EnergySums sums;
    for (std::size_t i = 0; i < parts.size(); i += 4) {
        sums.kinetic += parts[i];
        sums.internal += parts[i + 1];
        sums.reservoirs += parts[i + 2];
    }
    return sums;
}

void DeviceStepKernel::scaleInternalEnergies(double factor) {
    const ContextSelector selector(device);
    scaleKernel.with(beads->size, mixed(factor), beads->energies, beads->classes, beads->eosRows).launch(beads->size);
}

double DeviceStepKernel::getEnergyResolution() const {
    if (!mixed.isDouble)
        return 1e-6;
    // In mixed precision, two evaluations of one potential energy may round their terms differently.
    const bool roughForces = device.getUseMixedPrecision() && context.getSystem().getNumForces() > 0;
    return roughForces ? 1e-7 : IntegrateDPDEStepKernel::getEnergyResolution();
}

std::vector<double> DeviceStepKernel::getField(Field /*field*/) {
    const ContextSelector selector(device);
    std::vector<double> energies(beads->size);
    beads->energies.download(energies, true);
    return energies;
}

void DeviceStepKernel::setField(Field /*field*/, const std::vector<double>& energies) {
    std::vector<double> stored = energies;
    if (!mixed.isDouble)
        for (double& energy : stored) {
            if (std::abs(energy) > std::numeric_limits<float>::max())
                throw InvalidValue(text("An internal energy of ", energy, " kJ/mol is too large for single precision. ",
                                        "Set the platform's Precision to double."));
            if (energy > 0) // it must not round to zero
                energy = std::max<double>(energy, std::numeric_limits<float>::min());
        }
    const ContextSelector selector(device);
    beads->energies.upload(stored, true);
}

Statistics DeviceStepKernel::takeStatistics() {
    const ContextSelector selector(device);
    return sweeper->takeStatistics();
}

std::vector<SweptPair> DeviceStepKernel::getSweptPairs() {
    const ContextSelector selector(device);
    return sweeper->getSweptPairs();
}

std::map<std::string, double> DeviceStepKernel::getDiagnostics() {
    const std::vector<int>& order = device.getAtomIndex();
    int displaced = 0;
    for (int slot = 0; slot < device.getNumAtoms(); slot++)
        displaced += order[slot] != slot ? 1 : 0;
    return {{"launches", log.count},
            {"fewestTasks", log.fewestTasks},
            {"maxWorkItems", device.getNumThreadBlocks() * GroupSize},
            {"displacedAtoms", displaced},
            {"stepsSinceReorder", device.getStepsSinceReorder()}};
}

} // namespace dpde
