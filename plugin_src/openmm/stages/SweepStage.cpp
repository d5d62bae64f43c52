// One friction and one conduction step for every pair.

#include "openmm/stages/Stages.h"

namespace dpde {
namespace {

class SweepStage : public Stage {
public:
    explicit SweepStage(const RunParts& run) : Stage(run.particles), kernel(run.sweep), record(run.record) {}

    void prepare() override { particles.getSpace().requireRoomFor("DPDEIntegrator", model().cutoff); }

    void apply() override {
        if (const int exhausted = kernel.sweep(particles.getSpace(), record.seed, record.sweepNumber++); exhausted >= 0)
            throw ErrorAfterStep(text("The internal energy of particle ", exhausted,
                                      " would have become negative in step ", context.getStepCount(),
                                      ". That move was left out. The plain scheme cannot go on: ",
                                      "call setUseMetropolis(True), or use a smaller step or a larger heat capacity."));
    }

private:
    SweepKernel& kernel;
    RunRecord& record;
};

} // namespace

std::unique_ptr<Stage> createSweepStage(const RunParts& run) { return std::make_unique<SweepStage>(run); }

} // namespace dpde
