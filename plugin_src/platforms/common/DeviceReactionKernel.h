#pragma once

#include "core/model/Mechanism.h"
#include "openmm/kernels/ContextAccess.h"
#include "platforms/common/DeviceParticles.h"

namespace dpde {

/** By kernels/VariableEos.inc. */
class DeviceReactionKernel : public DeviceStepKernel<ReactionKernel> {
public:
    using DeviceStepKernel::DeviceStepKernel;

    void react(double time, double volume) override {
        const OpenMM::ContextSelector selector(device);
        const bool needsNeighbours = particles.model->variableEos.needsNeighbours;
        allocate(device, neighbourhoods, needsNeighbours ? 2L * particles.size : 0, services.mixed.size(),
                 "dpdeNeighbourhoods");
        if (needsNeighbours)
            sumNeighbourhoods();
        particles.kernel("reactInBeads")
            .with(particles.contentsArguments(), particles.hasField(DebtField), particles.fields[DebtField],
                  neighbourhoods, services.mixed(std::log(volume)), services.mixed(time), fault,
                  services.faultArguments())
            .launch(particles.size);
    }

private:
    void sumNeighbourhoods() {
        const Model& model = *particles.model;
        allocate(device, betas, particles.size, services.mixed.size(), "dpdeBetas");
        particles.kernel("findBeadBetas")
            .with(particles.contentsArguments(), particles.modelArguments(), betas)
            .launch(particles.size);
        list = services.cellList(model.boundaries, model.cutoff, particles.getMembersUnlessParticles());
        list->update({boxOf(particles.context), model.boundaries});
        particles.kernel("sumNeighbourhoods")
            .with(list->arguments(), services.real(1 / model.cutoff), betas, neighbourhoods)
            .launch(particles.size);
    }

    std::shared_ptr<DeviceCellList> list;
    OpenMM::ComputeArray betas, neighbourhoods;
    const int fault =
        services.addFault([this](int bead) { throwKineticsFailed(particles.model->beads.mainParticle[bead]); });
};

} // namespace dpde
