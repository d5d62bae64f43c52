// Each bead's reactions, at its own temperature. They keep the total energy.

#include "openmm/stages/Stages.h"

namespace dpde {
namespace {

class ReactionStage : public Stage {
public:
    explicit ReactionStage(const RunParts& run) : Stage(run.particles) {}

    void check(const Settings& /*settings*/, const Model* current) override {
        if (current != nullptr && current->variableEos.needsVolume && !particles.getSpace().isBounded())
            throw Error("A reaction that is not of first order needs the volume of a particle, and without a periodic "
                        "box there is no default. Give the ReactiveEOS a particleVolume.");
    }

    void apply() override {
        if (model().variableEos.maxReactions > 0)
            kernel->react(model().stepSize, particles.getSpace().getVolume() / beads().size());
    }

private:
    const std::unique_ptr<ReactionKernel> kernel = particles.createKernel<ReactionKernel>();
};

} // namespace

std::unique_ptr<Stage> createReactionStage(const RunParts& run) { return std::make_unique<ReactionStage>(run); }

} // namespace dpde
