#pragma once

#include "openmm/kernels/Kernels.h"
#include "platforms/common/DeviceCellList.h"

#include <openmm/common/ContextSelector.h>

namespace dpde {

/** The beads and the Model on OpenCL and CUDA. All is in the System's order, which OpenMM's reordering cannot disturb.
 */
class DeviceParticles : public ParticleKernel {
public:
    DeviceParticles(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : ParticleKernel(platform), context(context), services(DeviceServices::of(context)), device(services->device) {}

    PlatformTraits initialize(const Beads& beads) override;
    void setModel(std::shared_ptr<const Model> newModel) override;
    std::vector<double> getField(Field field) override;
    void setField(Field field, const std::vector<double>& values) override;
    void synchronize() override;
    std::map<std::string, double> getDiagnostics() override;

    bool hasField(Field field) const { return !isEmpty[field]; }

    // The rest needs the device to be current.

    /** From the program that has the Model's features. Without any, that is the one of DeviceServices::kernel(). */
    DeviceKernel& kernel(const std::string& name) { return services->kernel(name, options); }
    /** Whether that program has walls, fluxes and temperature laws. */
    bool isDriven() const { return model->beads.hasWalls || model->recordFluxes || model->hasTemperatureLaws; }
    /** What a cell list of the beads needs. */
    DeviceMembers* getMembersUnlessParticles() { return model->beads.areParticles() ? nullptr : members.get(); }

    /** The kernels' MODEL_PARAMETERS, MEMBER_PARAMETERS and NUMBER_PARAMETERS. */
    auto modelArguments() { return std::tie(settings.array, tables.reals, tables.integers); }
    auto memberArguments() { return members->arguments(*services); }
    auto numberArguments() { return std::tie(numbers, classes); }
    /** The kernels' NUMBER_PARAMETERS and CONTENTS_PARAMETERS. */
    auto contentsArguments() {
        return std::tie(numbers, classes, sizes, fields[InternalEnergyField], fields[CompositionField],
                        fields[ScaleField], knots);
    }

    OpenMM::ContextImpl& context;
    const std::shared_ptr<DeviceServices> services;
    OpenMM::ComputeContext& device;
    int size = 0;
    std::shared_ptr<const Model> model;
    std::array<OpenMM::ComputeArray, NumFields> fields;
    OpenMM::ComputeArray inverseMasses, classes;
    /** As in Driving and HostBeads. */
    OpenMM::ComputeArray wallParticles, wallOfParticle, wallVelocities, wallImpulses;

private:
    std::unique_ptr<StepKernel> createKernel(const std::string& name) override;
    void uploadTables();
    void uploadWalls();

    std::unique_ptr<DeviceMembers> members;
    std::array<bool, NumFields> isEmpty = {};
    std::string options;
    DeviceStruct settings;
    DeviceTables tables;
    /** As in VariableEosTables and HostBeads. */
    OpenMM::ComputeArray numbers, knots;
    OpenMM::mm_int4 sizes = {0, 0, 0, 0};
};

/** The base of an implementation of `Kernel` on devices. Its methods only enqueue work, unless they return a result. */
template <class Kernel> class DeviceStepKernel : public Kernel {
public:
    explicit DeviceStepKernel(DeviceParticles& particles)
        : particles(particles), services(*particles.services), device(particles.device) {}

protected:
    /** Waits for an array of running sums, and sets it to 0. */
    std::vector<double> take(OpenMM::ComputeArray& sums) {
        std::vector<double> numbers = downloadNumbers(sums);
        services.log.waits++;
        device.clearBuffer(sums);
        return numbers;
    }

    DeviceParticles& particles;
    DeviceServices& services;
    OpenMM::ComputeContext& device;
};

} // namespace dpde
