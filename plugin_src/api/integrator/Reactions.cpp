// The stage after the sweep: each bead's reactions, at its own temperature. They keep the total energy.

#include "api/integrator/Dynamics.h"

using namespace OpenMM;

namespace dpde {
namespace {

class ReactionStage : public Stage {
public:
    using Stage::Stage;

    void check() override {
        if (d.modelIsCurrent && d.model->beadEos.needsVolume && !d.model->periodic)
            throw OpenMMException("A reaction that is not of first order needs the volume of a particle, and without a "
                                  "periodic box there is no default. Give the ReactiveEOS a particleVolume.");
    }

    void apply(StepRecord& /*step*/) override {
        if (d.model->beadEos.maxReactions == 0)
            return;
        const Box box = boxOf(d.context);
        const double volume = box[0][0] * box[1][1] * (d.model->numDimensions == 3 ? box[2][2] : 1);
        d.kernel.getBeadEos().react(d.integrator.getStepSize(), volume / d.beads.size());
    }
};

} // namespace

void throwKineticsFailed(int particle) {
    throw OpenMMException(
        text("The reactions in particle ", particle, " could not be followed to the end of the step, and stand where ",
             "they had got to. Check the units of the prefactors, and that the equations leave it a heat capacity."));
}

std::unique_ptr<Stage> createReactionStage(Dynamics& dynamics) { return std::make_unique<ReactionStage>(dynamics); }

} // namespace dpde
