#pragma once

#include "openmm/kernels/DriveKernel.h"
#include "platforms/common/DeviceExpression.h"
#include "platforms/common/DeviceParticles.h"
#include "platforms/common/KernelSources.h"

namespace dpde {

/** By kernels/Drives.inc, which is compiled anew whenever an expression changes. */
class DeviceDriveKernel : public DeviceStepKernel<DriveKernel> {
public:
    explicit DeviceDriveKernel(DeviceParticles& particles) : DeviceStepKernel(particles) {
        const std::size_t numGroups =
            std::min((particles.size + GroupSize - 1) / GroupSize, device.getNumThreadBlocks());
        assign(device, totals, std::vector<double>(numGroups * GroupSize * scalar::NumDriveSums, 0), services.mixed,
               "dpdeDriveTotals");
        assign(device, badParticles, std::vector<int>(numGroups * GroupSize, 0), "dpdeBadParticles");
        allocate(device, masks, 0, sizeof(int), "dpdeDriveMasks");
    }

    void setTerms(std::vector<DriveTerm> terms) override {
        const OpenMM::ContextSelector selector(device);
        std::vector<int> flags;
        std::string body;
        for (std::size_t i = 0; i < terms.size(); i++) {
            flags.insert(flags.end(), terms[i].applies.begin(), terms[i].applies.end());
            body += text("if (mask[", i, " * stride]) {\napplies = true;\n",
                         writeDeviceSource(services, *terms[i].expression, text("values[", terms[i].value, "] += ")),
                         "}\n");
        }
        assign(device, masks, flags, "dpdeDriveMasks");
        if (body != expressions)
            kernels.clear();
        expressions = body;
    }

    void apply(int action, const Space& space, const scalar::DriveNumbers& numbers) override {
        const OpenMM::ContextSelector selector(device);
        withLayouts(device, [&](auto layouts) {
            typename decltype(layouts)::Space fields = {};
            services.space.describe(space, fields);
            spaceOnDevice.set(device, fields, "dpdeSpace");
        });
        const bool hasRecords = particles.model->variableEos.rowsPerBead > 0;
        if (hasRecords && (action == scalar::BathAction || action == scalar::RubAction))
            particles.kernel("describeBeads")
                .with(particles.contentsArguments(), particles.memberArguments(), particles.modelArguments())
                .launch(particles.size);
        const std::string options =
            text("#define ACTION ", action, "\n", particles.isDriven() ? "#define IS_DRIVEN\n" : "",
                 hasRecords ? "#define HAS_EOS_RECORDS\n" : "");
        const OpenMM::mm_int4 key(static_cast<int>(numbers.key.seed), static_cast<int>(numbers.key.sweepLow),
                                  static_cast<int>(numbers.key.sweepHigh), numbers.number);
#define PASS_NUMBER(name) services.mixed(numbers.name),
        kernelFor(options)
            .with(DPDE_DRIVE_NUMBERS(PASS_NUMBER) particles.size, numbers.axis, key, spaceOnDevice.array,
                  services.space.positionArguments(), particles.memberArguments(), particles.modelArguments(), masks,
                  particles.classes, particles.inverseMasses, device.getVelm(), particles.fields[InternalEnergyField],
                  totals, badParticles, services.status)
            .launch(particles.size);
#undef PASS_NUMBER
    }

    DriveSums takeSums() override {
        const OpenMM::ContextSelector selector(device);
        const std::vector<double> parts = take(totals);
        DriveSums sums;
        for (std::size_t i = 0; i < parts.size(); i++)
            sums.values[i % scalar::NumDriveSums] += parts[i];
        std::vector<int> found;
        badParticles.download(found);
        for (const int particle : found)
            if (particle > 0 && (sums.badParticle < 0 || particle <= sums.badParticle))
                sums.badParticle = particle - 1;
        if (sums.badParticle >= 0)
            device.clearBuffer(badParticles);
        return sums;
    }

private:
    DeviceKernel& kernelFor(const std::string& options) {
        if (const auto known = kernels.find(options); known != kernels.end())
            return known->second;
        const std::string source = text(
            options, sources::drivePrelude,
            "DPDE_FUNCTION bool findValues(mixed x, mixed y, mixed z, mixed m, mixed t, GLOBAL const Space* space, "
            "GLOBAL const int* mask, mm_long stride, mixed* values) {\nbool applies = false;\n",
            expressions, "return applies;\n}\n", sources::drives);
        return kernels.try_emplace(options, services.compile(source), "driveBeads", services.log).first->second;
    }

    /** The code of the terms. */
    std::string expressions;
    /** By the lines that go before their text. */
    std::map<std::string, DeviceKernel> kernels;
    DeviceStruct spaceOnDevice;
    OpenMM::ComputeArray masks, totals, badParticles;
};

} // namespace dpde
