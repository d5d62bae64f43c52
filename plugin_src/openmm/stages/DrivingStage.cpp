// The stages that move the walls and apply the heat sources, and book what those bring in.

#include "openmm/stages/Stages.h"

#include <utility>

namespace dpde {
namespace {

/** A stage whose sums may stay on a device for some steps. */
class SummingStage : public Stage {
public:
    SummingStage(RunParticles& particles, const ForceSurvey& survey) : Stage(particles), survey(survey) {}

    void synchronize() override {
        numUnbooked = 0;
        if (unbooked)
            book(*std::exchange(unbooked, nullptr));
    }

    void prepare() override {
        if (unbooked != particles.getModel())
            synchronize();
    }

protected:
    /** Called after each step that has added to the sums. The projection needs the energy at once. */
    void noteStep(bool addsEnergy) {
        constexpr int MaxUnbooked = 100; // a device may sum in single precision, which must not go on for long
        unbooked = particles.getModel();
        if (!particles.getTraits().runsAhead || (addsEnergy && model().energyProjection) || survey.hasPythonForce ||
            ++numUnbooked == MaxUnbooked)
            synchronize();
    }

    const ForceSurvey& survey;

private:
    virtual void book(const Model& ofSteps) = 0;

    /** The Model of the steps whose sums are still with the platform, if there are any. */
    std::shared_ptr<const Model> unbooked;
    int numUnbooked = 0;
};

class WallStage : public SummingStage, public SubstepListener {
public:
    explicit WallStage(const RunParts& run) : SummingStage(run.particles, run.forces.survey), record(run.record) {
        if (beads().hasWalls)
            run.listeners.push_back(this);
    }

    void check(const Settings& settings, const Model* current) override {
        if (current == nullptr)
            return;
        for (const auto& [type, velocity] : settings.wallVelocities) {
            if (!current->driving.hasWallOfType(type))
                throw Error(
                    text("setWallVelocity() was called for type ", type, ", which has no wall. Give its particles ",
                         "a mass of 0 and that type with setParticleType(), or set the velocity back to zero."));
            if (settings.numDimensions == 2 && velocity[2] != 0)
                throw Error(text("The walls of type ", type, " have the velocity ", velocity[2],
                                 " nm/ps along z, but the run has two dimensions. Give them none along z."));
        }
    }

    void prepare() override {
        SummingStage::prepare();
        if (beads().hasWalls && survey.hasPythonForce) // it may have raised, and the step been taken back
            kernel->takeImpulses();
    }

    // Half of the force before the drift and half of that after it, as Verlet gives to the other particles.
    void beforeDrift(const VerletStep& step) override {
        if (const bool move = model().driving.wallsMove; step.hasForces || move)
            kernel->drive(step.hasForces ? 0.5 * step.size : 0, move ? step.size : 0);
    }

    void afterKick(const VerletStep& step, bool /*isLast*/) override {
        if (step.hasForces)
            kernel->drive(0.5 * step.size, 0);
    }

    void apply() override {
        if (beads().hasWalls)
            noteStep(model().driving.wallsMove);
    }

private:
    void book(const Model& ofSteps) override {
        const std::vector<Vector> impulses = kernel->takeImpulses();
        const std::vector<Driving::Wall>& walls = ofSteps.driving.walls;
        std::map<int, Vector> totals = readWallImpulses(record);
        for (std::size_t i = 0; i < walls.size();) {
            const Driving::Wall& first = walls[i];
            Vector impulse;
            for (; i < walls.size() && walls[i].type == first.type; i++)
                impulse += impulses[i];
            totals[first.type] += impulse;
            record.ledger.book("wallWork", -first.velocity.dot(impulse));
        }
        std::vector<int> types;
        std::vector<Vector> values;
        for (const auto& [type, impulse] : totals) {
            types.push_back(type);
            values.push_back(impulse);
        }
        record.arrays.put("WallTypes", types);
        record.arrays.put("WallImpulses", values);
    }

    const std::unique_ptr<WallKernel> kernel = particles.createKernel<WallKernel>();
    RunRecord& record;
};

class HeatSourceStage : public SummingStage {
public:
    explicit HeatSourceStage(const RunParts& run)
        : SummingStage(run.particles, run.forces.survey), ledger(run.record.ledger) {}

    void apply() override {
        if (model().driving.sources.empty())
            return;
        const double stepSize = model().stepSize;
        const int particle = kernel->addHeat(particles.getSpace(), context.getTime() - 0.5 * stepSize, stepSize);
        noteStep(true);
        if (particle >= 0)
            throw ErrorAfterStep(describeBadPower(particle));
    }

private:
    void book(const Model& /*ofSteps*/) override { ledger.book("heat", kernel->takeHeat()); }

    const std::unique_ptr<HeatSourceKernel> kernel = particles.createKernel<HeatSourceKernel>();
    Ledger& ledger;
};

} // namespace

std::map<int, Vector> readWallImpulses(const RunRecord& record) {
    const std::vector<int> types = record.arrays.getArray<int>("WallTypes");
    const std::vector<Vector> values = record.arrays.getArray<Vector>("WallImpulses");
    std::map<int, Vector> impulses;
    for (std::size_t i = 0; i < std::min(types.size(), values.size()); i++)
        impulses[types[i]] = values[i];
    return impulses;
}

std::unique_ptr<Stage> createWallStage(const RunParts& run) { return std::make_unique<WallStage>(run); }

std::unique_ptr<Stage> createHeatSourceStage(const RunParts& run) { return std::make_unique<HeatSourceStage>(run); }

} // namespace dpde
