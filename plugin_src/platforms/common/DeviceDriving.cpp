#include "platforms/common/DeviceDriving.h"

#include "api/Errors.h"
#include "platforms/common/DeviceExpression.h"
#include "platforms/common/KernelSources.h"

#include <numeric>
#include <utility>

using namespace OpenMM;

namespace dpde {

DeviceDriving::DeviceDriving(DeviceServices& services, DeviceBeads& beads)
    : services(services), beads(beads), device(services.device),
      badPowerFault(services.addFault([](int particle) { throw OpenMMException(describeBadPower(particle)); })) {}

bool DeviceDriving::drivesSweep() const {
    return !beads.model->driving.walls.empty() || beads.model->recordFluxes || beads.model->hasTemperatureLaws;
}

void DeviceDriving::updateModel() {
    const Model& model = *beads.model;
    const auto provideSums = [&](ComputeArray& array, std::size_t size, const char* name) {
        if (!array.isInitialized() || array.getSize() < size)
            assign(device, array, std::vector<double>(size, 0), services.mixed, name);
    };
    if (drivesSweep()) {
        std::vector<int> particles;
        std::vector<double> velocities;
        for (const auto& [particle, type, velocity] : model.driving.walls) {
            particles.push_back(particle);
            velocities.insert(velocities.end(), {velocity[0], velocity[1], velocity[2]});
        }
        assign(device, wallParticles, particles, "dpdeWallParticles");
        assign(device, wallOfParticle, model.driving.wallOfParticle, "dpdeWallOfParticle");
        assign(device, wallVelocities, velocities, services.mixed, "dpdeWallVelocities");
        provideSums(wallImpulses, velocities.size(), "dpdeWallImpulses");
        provideSums(pairFluxes, model.recordFluxes ? std::size_t{12} * device.getNumAtoms() : 0, "dpdePairFluxes");
    }
    if (model.driving.sources.empty())
        return;

    std::vector<int> flags;
    std::vector<std::string> wanted;
    for (const auto& [power, heats] : model.driving.sources) {
        wanted.push_back(power->expression);
        flags.insert(flags.end(), heats.begin(), heats.end());
    }
    for (int bead = 0; bead < beads.size; bead++)
        flags.push_back(model.eosOfBead(bead).isReservoir() ? 1 : 0);
    assign(device, masks, flags, "dpdeHeatMasks");
    const int numGroups = std::min((beads.size + GroupSize - 1) / GroupSize, device.getNumThreadBlocks());
    provideSums(heatTotals, static_cast<std::size_t>(numGroups) * GroupSize, "dpdeHeatTotals");
    if (std::exchange(expressions, wanted) != wanted)
        heatKernel.reset();
}

void DeviceDriving::giveWallsVelocities(ComputeArray& states) {
    if (!beads.model->driving.wallsMove)
        return;
    if (!velocityKernel)
        velocityKernel = services.drivenKernel("giveWallsVelocities");
    velocityKernel->with(beads.size, states, wallOfParticle, wallVelocities, services.status).launch(beads.size);
}

void DeviceDriving::driveWalls(double kickTime, double driftTime) {
    if (!wallKernel)
        wallKernel = services.drivenKernel("driveWalls");
    const int numWalls = static_cast<int>(beads.model->driving.walls.size());
    wallKernel
        ->with(numWalls, services.mixed(kickTime), services.mixed(driftTime), wallParticles, wallVelocities,
               wallImpulses, services.slotOfParticle(), device.getLongForceBuffer(), device.getPaddedNumAtoms(),
               device.getPosq(), positionCorrections(device), services.status)
        .launch(numWalls);
}

void DeviceDriving::compileSources() {
    std::string function = "DPDE_FUNCTION mixed sumPowers(mixed x, mixed y, mixed z, mixed t, GLOBAL const mixed* box, "
                           "int numWrapped, int numDimensions, GLOBAL const int* mask, mm_long stride) {\n"
                           "mixed power = 0.0f;\n";
    for (std::size_t i = 0; i < expressions.size(); i++)
        function += text("if (mask[", i, " * stride]) ",
                         writeDeviceSource(services, *beads.model->driving.sources[i].power, "power += "));
    const std::string source = text(device.getIsCPU() ? "#define DEVICE_IS_PROCESSOR\n" : "", sources::heatPrelude,
                                    function, "return power;\n}\n", sources::heatSources);
    heatKernel = DeviceKernel(device.compileProgram(source), "addHeat", services.log);
}

void DeviceDriving::addHeat(const Box& box, double time, double stepSize) {
    if (!heatKernel)
        compileSources();
    if (uploadedBox != box) {
        std::vector<double> numbers;
        for (const Vec3& edge : box)
            numbers.insert(numbers.end(), {edge[0], edge[1], edge[2]});
        assign(device, boxVectors, numbers, services.mixed, "dpdeBoxVectors");
        uploadedBox = box;
    }
    const int numWrapped = beads.model->periodic ? beads.model->numDimensions : 0;
    const bool tilted = box[2][0] != 0 || box[2][1] != 0;
    const bool unwraps = services.mayBeWrapped() && (numWrapped == 0 || (numWrapped == 2 && tilted));
    if (unwraps)
        services.updateImages();
    heatKernel // NOLINT(bugprone-unchecked-optional-access): compileSources() has set it
        ->with(beads.size, static_cast<int>(expressions.size()), services.mixed(time), services.mixed(stepSize),
               numWrapped, beads.model->numDimensions, unwraps, boxVectors, masks, beads.members.arguments(services),
               device.getPosq(), positionCorrections(device), services.images, beads.fields[InternalEnergyField],
               heatTotals, badPowerFault, services.faultArguments())
        .launch(beads.size);
    hasHeat = true;
}

std::vector<double> DeviceDriving::take(ComputeArray& sums) {
    std::vector<double> numbers = downloadNumbers(sums);
    services.log.waits++;
    device.clearBuffer(sums);
    return numbers;
}

DrivenSums DeviceDriving::takeSums() {
    DrivenSums sums = {0, std::vector<Vec3>(beads.model->driving.walls.size())};
    if (std::exchange(hasHeat, false)) {
        const std::vector<double> totals = take(heatTotals);
        sums.heat = std::accumulate(totals.begin(), totals.end(), 0.0);
    }
    if (!sums.wallImpulses.empty()) {
        const std::vector<double> numbers = take(wallImpulses);
        for (std::size_t i = 0; i < sums.wallImpulses.size(); i++)
            sums.wallImpulses[i] = Vec3(numbers[3 * i], numbers[3 * i + 1], numbers[3 * i + 2]);
    }
    return sums;
}

Fluxes DeviceDriving::takePairFluxes() {
    const std::vector<double> numbers = take(pairFluxes);
    Fluxes fluxes;
    for (std::size_t i = 0; i < numbers.size(); i += 4) {
        const int axis = static_cast<int>(i / 4 % 3);
        fluxes.momentum[axis] += Vec3(numbers[i], numbers[i + 1], numbers[i + 2]);
        fluxes.energy[axis] += numbers[i + 3];
    }
    return fluxes;
}

} // namespace dpde
