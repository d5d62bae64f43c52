#include "platforms/common/DeviceBeadEos.h"

#include "openmm/common/ContextSelector.h"
#include "platforms/common/KernelSources.h"

using namespace OpenMM;

namespace dpde {
namespace {

/** The length of a work item's private arrays. There are few lengths, so that a driver's cache serves many models. */
int roomFor(int count) { return count <= 4 ? 4 : count <= 16 ? 16 : 64; }

} // namespace

DeviceBeadEos::DeviceBeadEos(ContextImpl& context, DeviceServices& services, DeviceBeads& beads, DeviceDriving& driving,
                             const Beads& hostBeads)
    : context(context), services(services), device(services.device), beads(beads), driving(driving),
      energies(beads.fields[InternalEnergyField]), scaleFault(services.addFault([this, &hostBeads](int bead) {
          throwScaleOutOfRange(hostBeads.holder[bead], downloadNumbers(densities)[bead]);
      })),
      kineticsFault(services.addFault([&hostBeads](int bead) { throwKineticsFailed(hostBeads.holder[bead]); })) {
    assign(device, densities, std::vector<double>(beads.size, 0), services.mixed, "dpdeBeadDensities");
    assign(device, scales, std::vector<double>(beads.size, 1), services.mixed, "dpdeBeadScales");
    assign(device, logSlopes, std::vector<double>(beads.size, 0), services.mixed, "dpdeBeadLogSlopes");
    assign(device, knots, std::vector<int>(beads.size, 0), "dpdeBeadKnots");
}

void DeviceBeadEos::noticeModel() {
    const Model& model = *beads.model;
    const BeadEosTables& tables = model.beadEos;
    assign(device, numbers, tables.numbers, services.mixed, "dpdeBeadEosNumbers");
    sizes = mm_int4(beads.size, tables.getNumSpecies(), tables.needsScales ? 1 : 0, 0);
    list = tables.densityCutoff == 0 ? nullptr
                                     : services.cellList({tables.densityCutoff, model.periodic, model.numDimensions},
                                                         beads.areParticles ? nullptr : &beads.members);
    const std::string wanted = text(driving.drivesSweep() ? "#define IS_DRIVEN\n" : "",
                                    "enum { MaxSpecies = ", roomFor(tables.getNumSpecies()),
                                    ", MaxReactions = ", roomFor(tables.maxReactions), " };\n");
    if (wanted == options)
        return;
    program = device.compileProgram(
        text("#define WITH_OWN_EOS\n", wanted, services.getSource(), "typedef int Offset;\n", sources::beadEos));
    options = wanted;
    const auto kernel = [&](const char* name) { return DeviceKernel(program, name, services.log); };
    plainSweep = kernel("plainSweep");
    generalSweep = kernel("generalSweep");
    densityKernel = kernel("findBeadDensities");
    kickKernel = kernel("kickBeads");
    virialKernel = kernel("sumThermalVirials");
    describeKernel = kernel("describeBeads");
    reactKernel = kernel("reactInBeads");
    formationKernel = kernel("addFormationEnergies");
}

std::vector<double> DeviceBeadEos::read(const ComputeArray& array) {
    const ContextSelector selector(device);
    services.finish();
    return downloadNumbers(array);
}

void DeviceBeadEos::findDensities(bool adiabatic) {
    const ContextSelector selector(device);
    const auto ofPairs = pairArguments();
    densityKernel
        .with(ofPairs, adiabatic, energies, densities, scales, logSlopes, scaleFault, services.faultArguments())
        .launch(beads.size);
}

void DeviceBeadEos::kick(double time) {
    const ContextSelector selector(device);
    const auto ofWalls = beads.model->driving.walls.empty() ? std::tie(knots, densities)
                                                            : driving.wallArguments(); // the first are never read
    kickKernel
        .with(pairArguments(), energies, logSlopes, beads.members.arguments(services), beads.inverseMasses,
              services.mixed(time), device.getVelm(), ofWalls, services.status)
        .launch(beads.size);
}

std::vector<double> DeviceBeadEos::computeVirials(bool ownOnly) {
    const ContextSelector selector(device);
    allocate(device, virials, std::size_t{6} * beads.size, services.real.size(), "dpdeThermalVirials");
    virialKernel.with(pairArguments(), energies, logSlopes, ownOnly, virials).launch(beads.size);
    return read(virials);
}

void DeviceBeadEos::describeBeads() {
    const auto model = beads.modelArguments();
    describeKernel.with(contentsArguments(), beads.members.holders, std::get<0>(model), std::get<1>(model))
        .launch(beads.size);
}

void DeviceBeadEos::react(double time, double volume) {
    const ContextSelector selector(device);
    reactKernel
        .with(contentsArguments(), services.mixed(std::log(volume)), services.mixed(time), kineticsFault,
              services.faultArguments())
        .launch(beads.size);
}

void DeviceBeadEos::addFormationEnergies(ComputeArray& groupSums) {
    formationKernel.with(numbers, beads.classes, sizes, beads.fields[CompositionField], groupSums)
        .launch(device.getNumAtoms());
}

} // namespace dpde
