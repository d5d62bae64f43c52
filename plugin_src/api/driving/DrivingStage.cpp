// The stage that moves the walls and applies the heat sources, and books what both bring in.

#include "api/Warnings.h"
#include "api/driving/ParticleExpression.h"
#include "api/integrator/Dynamics.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

/** A device may sum in single precision, which must not go on for long. */
constexpr int MaxUnbookedSteps = 100;

class DrivingStage : public Stage {
public:
    using Stage::Stage;

    void check() override {
        if (!d.modelIsCurrent || checked == d.model)
            return;
        for (const auto& [type, velocity] : d.settings.wallVelocities)
            requireMovable(type, velocity);
        checked = d.model;
        for (const auto& [power, heats] : d.model->driving.sources)
            if (std::count(heats.begin(), heats.end(), 1) == 0 && !std::exchange(hasWarned, true))
                warn(text("The heat source '", power->expression,
                          "' does nothing: no particle has one of its types. Check the calls of setParticleType()."));
    }

    void prepare(StepRecord& step) override {
        if (unbooked != d.model)
            synchronize();
        if (!d.beads.hasWalls)
            return;
        if (d.survey.hasPythonForce) // it may have raised, and the step been taken back
            d.kernel.takeDrivenSums();
        step.followSubsteps.push_back(this);
    }

    // Half of the force before the drift and half of that after it, as Verlet gives to the other particles.
    void beforeDrift(const VerletStep& verlet) override {
        if (verlet.hasForces || d.model->driving.wallsMove)
            d.kernel.driveWalls(verlet.hasForces ? 0.5 * verlet.size : 0, d.model->driving.wallsMove ? verlet.size : 0);
    }

    void afterKick(const VerletStep& verlet, bool /*isLast*/) override {
        if (verlet.hasForces)
            d.kernel.driveWalls(0.5 * verlet.size, 0);
    }

    void apply(StepRecord& step) override {
        const Driving& driving = d.model->driving;
        if (driving.walls.empty() && driving.sources.empty())
            return;
        const double stepSize = d.integrator.getStepSize();
        if (!driving.sources.empty())
            if (const int particle = d.kernel.addHeat(d.context.getTime() - 0.5 * stepSize, stepSize); particle >= 0)
                step.error = describeBadPower(particle);
        unbooked = d.model;
        const bool isProjected = d.settings.energyProjection && (driving.wallsMove || !driving.sources.empty());
        if (!d.kernel.runsAhead() || isProjected || d.survey.hasPythonForce || !step.error.empty() ||
            ++numUnbookedSteps == MaxUnbookedSteps)
            synchronize();
    }

    void synchronize() override {
        if (!unbooked)
            return;
        const std::shared_ptr<const Model> model = std::exchange(unbooked, nullptr);
        numUnbookedSteps = 0;
        const DrivenSums sums = d.kernel.takeDrivenSums();
        d.ledger.heat += sums.heat;
        const std::vector<Driving::Wall>& walls = model->driving.walls;
        for (std::size_t i = 0; i < walls.size();) {
            const Driving::Wall& first = walls[i];
            Vec3 impulse;
            for (; i < walls.size() && walls[i].type == first.type; i++)
                impulse += sums.wallImpulses[i];
            d.transport.wallImpulses[first.type] += impulse;
            d.ledger.wallWork -= first.velocity.dot(impulse);
        }
    }

    void save(Chunks& chunks) const override {
        std::vector<int> types;
        std::vector<Vec3> impulses;
        for (const auto& [type, impulse] : d.transport.wallImpulses) {
            types.push_back(type);
            impulses.push_back(impulse);
        }
        if (types.empty())
            return;
        chunks.put("WallTypes", types);
        chunks.put("WallImpulses", impulses);
    }

    void restore(const Chunks& chunks) override {
        if (std::exchange(unbooked, nullptr))
            d.kernel.takeDrivenSums();
        numUnbookedSteps = 0;
        const std::vector<int> types = chunks.getArray<int>("WallTypes");
        const std::vector<Vec3> impulses = chunks.getArray<Vec3>("WallImpulses");
        d.transport.wallImpulses.clear();
        for (std::size_t i = 0; i < std::min(types.size(), impulses.size()); i++)
            d.transport.wallImpulses[types[i]] = impulses[i];
    }

private:
    void requireMovable(int type, const Vec3& velocity) const {
        const std::vector<Driving::Wall>& walls = d.model->driving.walls;
        if (std::none_of(walls.begin(), walls.end(), [&](const Driving::Wall& wall) { return wall.type == type; }))
            throw OpenMMException(text("setWallVelocity() was called for type ", type,
                                       ", which has no wall. Give its particles a mass of 0 and that type with "
                                       "setParticleType(), or set the velocity back to zero."));
        if (d.settings.numDimensions == 2 && velocity[2] != 0)
            throw OpenMMException(text("The walls of type ", type, " have the velocity ", velocity[2],
                                       " nm/ps along z, but the run has two dimensions. Give them none along z."));
    }

    std::shared_ptr<const Model> checked;
    bool hasWarned = false;
    /** The Model of the steps whose sums are still with the platform, if there are any. */
    std::shared_ptr<const Model> unbooked;
    int numUnbookedSteps = 0;
};

} // namespace

std::unique_ptr<Stage> createDrivingStage(Dynamics& dynamics) { return std::make_unique<DrivingStage>(dynamics); }

} // namespace dpde
