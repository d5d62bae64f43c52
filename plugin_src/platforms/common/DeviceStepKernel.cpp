#include "platforms/common/DeviceStepKernel.h"

#include "api/Errors.h"
#include "openmm/common/ContextSelector.h"

using namespace OpenMM;

namespace dpde {
namespace {

/** OpenMM's own interval, when nothing shortens it. */
constexpr int StepsBetweenReorders = 250;

double kickTimeOf(const VerletStep& step) { return step.hasForces ? 0.5 * step.size : 0; }

} // namespace

void DeviceStepKernel::initialize(const System& /*system*/, const Beads& systemBeads) {
    device.initializeContexts();
    const ContextSelector selector(device);
    hasConstraints = !systemBeads.constraints.empty();
    driftKernel = services->kernel("kickAndDrift");
    kickKernel = services->kernel("kick");
    beads = std::make_unique<DeviceBeads>(device, systemBeads);
    driving = std::make_unique<DeviceDriving>(*services, *beads);
    sweeper = std::make_unique<DeviceSweep>(*services, *beads, *driving);
    hostBeads = &systemBeads;
    energies = std::make_unique<DeviceEnergies>(*services, *beads);
    sweepEnds = {device.createEvent(), device.createEvent()};
}

void DeviceStepKernel::setModel(std::shared_ptr<const Model> model) {
    const ContextSelector selector(device);
    beads->setModel(std::move(model));
    driving->updateModel();
    if (beads->model->beadEos.numbers.empty())
        return;
    if (!beadEos)
        beadEos = std::make_unique<DeviceBeadEos>(context, *services, *beads, *driving, *hostBeads);
    beads->beadEos = beadEos.get();
    beadEos->noticeModel();
}

void DeviceStepKernel::kickAndDrift(const VerletStep& step) {
    const ContextSelector selector(device);
    IntegrationUtilities& integration = device.getIntegrationUtilities();
    const int numAtoms = device.getNumAtoms();
    driftKernel
        .with(hasConstraints ? ProposeDrift : ProposeDrift | FinishDrift, numAtoms, beads->model->numDimensions,
              mixed(kickTimeOf(step)), mixed(step.size), device.getLongForceBuffer(), device.getPaddedNumAtoms(),
              device.getVelm(), device.getPosq(), positionCorrections(device), integration.getPosDelta(),
              services->status)
        .launch(numAtoms);
    if (hasConstraints) {
        integration.applyConstraints(step.constraintTolerance);
        driftKernel.with(int{FinishDrift}).launch(numAtoms);
    }
    integration.computeVirtualSites();
    reorderAtoms(); // here, where the forces are about to be evaluated anyway
    services->forgetPositions();
    services->deferNextCheck();
}

void DeviceStepKernel::reorderAtoms() {
    // OpenMM asks for a reorder as soon as its neighbour list has grown by a tenth, which fast DPD particles soon bring
    // about. The host would spend more time on that than a GPU on the steps.
    if (const int steps = device.getStepsSinceReorder(); steps < StepsBetweenReorders) {
        device.setStepsSinceReorder(steps + 1);
        device.setAtomsWereReordered(false);
        return;
    }
    try {
        device.reorderAtoms();
    } catch (const OpenMMException&) { // a position is NaN, and our message also names the particle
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
              device.getVelm())
        .launch(numAtoms);
    if (!hasConstraints)
        return;
    device.getIntegrationUtilities().applyVelocityConstraints(step.constraintTolerance);
    if (numDimensions == 2) // a kick of no length takes away what round-off has put into v_z
        kickKernel.with(numAtoms, numDimensions, mixed(0.0)).launch(numAtoms);
}

int DeviceStepKernel::sweep(std::uint32_t seed, std::uint64_t sweepNumber) {
    const ContextSelector selector(device);
    sweeper->enqueue(boxOf(context), seed, sweepNumber);
    if (!beads->model->metropolis) // the plain scheme must stop in the very step that fails
        return services->finish();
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
    services->finish();
}

void DeviceStepKernel::driveWalls(double kickTime, double driftTime) {
    const ContextSelector selector(device);
    driving->driveWalls(kickTime, driftTime);
}

int DeviceStepKernel::addHeat(double time, double stepSize) {
    const ContextSelector selector(device);
    driving->addHeat(boxOf(context), time, stepSize);
    return -1;
}

DrivenSums DeviceStepKernel::takeDrivenSums() {
    const ContextSelector selector(device);
    return driving->takeSums();
}

Fluxes DeviceStepKernel::takePairFluxes() {
    const ContextSelector selector(device);
    return driving->takePairFluxes();
}

EnergySums DeviceStepKernel::sumEnergies() {
    const ContextSelector selector(device);
    return energies->sum();
}

void DeviceStepKernel::scaleInternalEnergies(double factor) {
    const ContextSelector selector(device);
    energies->scale(factor);
}

void DeviceStepKernel::queueProjection(double totalEnergy, bool hasForces) {
    const ContextSelector selector(device);
    energies->queueProjection(totalEnergy, hasForces);
}

std::vector<Scaling> DeviceStepKernel::takeProjections() {
    const ContextSelector selector(device);
    return energies->takeProjections();
}

double DeviceStepKernel::getEnergyResolution() const {
    if (!mixed.isDouble)
        return 1e-6;
    // In mixed precision, two evaluations of one potential energy may round their terms differently.
    const bool roughForces = device.getUseMixedPrecision() && context.getSystem().getNumForces() > 0;
    return roughForces ? 1e-7 : IntegrateDPDEStepKernel::getEnergyResolution();
}

std::vector<double> DeviceStepKernel::getField(Field field) {
    const ContextSelector selector(device);
    return beads->getField(field);
}

void DeviceStepKernel::setField(Field field, const std::vector<double>& values) {
    const ContextSelector selector(device);
    beads->setField(field, values);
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
    const ActivityLog& log = services->log;
    return {{"launches", log.launches},
            {"sorts", log.sorts},
            {"waits", log.waits},
            {"reorders", log.reorders},
            {"sweepGroupSize", SweepGroupSize},
            {"maxWorkGroups", device.getNumThreadBlocks()},
            {"displacedAtoms", displaced},
            {"stepsSinceReorder", device.getStepsSinceReorder()}};
}

} // namespace dpde
