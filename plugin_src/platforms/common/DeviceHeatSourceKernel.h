#pragma once

#include "platforms/common/DeviceExpression.h"
#include "platforms/common/DeviceParticles.h"
#include "platforms/common/KernelSources.h"

#include <numeric>
#include <utility>

namespace dpde {

/** By kernels/HeatSources.inc, which is compiled anew whenever an expression changes. */
class DeviceHeatSourceKernel : public DeviceStepKernel<HeatSourceKernel> {
public:
    using DeviceStepKernel::DeviceStepKernel;

    int addHeat(const Space& space, double time, double stepSize) override {
        const OpenMM::ContextSelector selector(device);
        if (model != particles.model)
            loadModel();
        withLayouts(device, [&](auto layouts) {
            typename decltype(layouts)::Space fields = {};
            services.space.describe(space, fields);
            spaceOnDevice.set(device, fields, "dpdeSpace");
        });
        kernel
            ->with(particles.size, static_cast<int>(expressions.size()), services.mixed(time), services.mixed(stepSize),
                   spaceOnDevice.array, services.space.positionArguments(), particles.memberArguments(), masks,
                   particles.fields[InternalEnergyField], totals, fault, services.faultArguments())
            .launch(particles.size);
        return -1;
    }

    double takeHeat() override {
        const OpenMM::ContextSelector selector(device);
        const std::vector<double> parts = take(totals);
        return std::accumulate(parts.begin(), parts.end(), 0.0);
    }

private:
    void loadModel() {
        std::vector<int> flags;
        std::vector<std::string> wanted;
        for (const auto& [expression, heats] : particles.model->driving.sources) {
            wanted.push_back(expression);
            flags.insert(flags.end(), heats.begin(), heats.end());
        }
        for (int bead = 0; bead < particles.size; bead++)
            flags.push_back(particles.model->eosOfBead(bead).isReservoir() ? 1 : 0);
        assign(device, masks, flags, "dpdeHeatMasks");
        const std::size_t numGroups =
            std::min((particles.size + GroupSize - 1) / GroupSize, device.getNumThreadBlocks());
        if (!totals.isInitialized())
            assign(device, totals, std::vector<double>(numGroups * GroupSize, 0), services.mixed, "dpdeHeatTotals");
        if (wanted != expressions)
            compile(wanted);
        model = particles.model;
    }

    void compile(const std::vector<std::string>& wanted) {
        std::string function =
            "DPDE_FUNCTION mixed sumPowers(mixed x, mixed y, mixed z, mixed t, GLOBAL const Space* space, "
            "GLOBAL const int* mask, mm_long stride) {\nmixed power = 0.0f;\n";
        for (std::size_t i = 0; i < wanted.size(); i++)
            function += text("if (mask[", i, " * stride]) ",
                             writeDeviceSource(services, *parseHeatSource(wanted[i]), "power += "));
        const std::string source = text(sources::heatPrelude, function, "return power;\n}\n", sources::heatSources);
        kernel = std::make_unique<DeviceKernel>(services.compile(source), "addHeat", services.log);
        expressions = wanted;
    }

    const int fault = services.addFault([](int particle) { throw Error(describeBadPower(particle)); });
    std::shared_ptr<const Model> model;
    std::vector<std::string> expressions;
    std::unique_ptr<DeviceKernel> kernel;
    DeviceStruct spaceOnDevice;
    OpenMM::ComputeArray masks, totals;
};

} // namespace dpde
