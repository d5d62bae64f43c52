// A force on each bead that needs no potential.

#include "openmm/stages/DrivingForce.h"
#include "openmm/stages/DrivingStage.h"

namespace dpde {
namespace {

struct BodyForce {
    static constexpr const char* ForceName = "BodyForce";
    static constexpr int Version = 1;
    static constexpr bool NeedsBox = false;

    explicit BodyForce(const OpenMM::SerializationNode& node) : types(readTypes(node)) {
        for (int axis = 0; axis < 3; axis++)
            if (const std::string& expression = node.getStringProperty(text("xyz"[axis])); expression != "0")
                components[axis] = std::make_shared<ParticleExpression>("The body force", expression,
                                                                        std::vector<std::string>{"x", "y", "z", "m"});
    }

    /** Null for one that is 0. */
    std::array<std::shared_ptr<const ParticleExpression>, 3> components;
    TypeSelection types;
};

/** Half a kick at either end of each Verlet step. Its work is the kinetic energy that it adds. */
class BodyForceStage : public DriveStage, public SubstepListener {
public:
    BodyForceStage(const RunParts& run, Live<BodyForce> force, const std::string& prefix)
        : DriveStage(run, prefix, "bodyWork"), force(force) {
        run.listeners.insert(run.listeners.begin(), this); // the fluxes must see the whole kick
    }

    void check(const Settings& settings, const Model* /*current*/) override {
        refuseMotionRemover();
        if (settings.numDimensions == 2 && force->components[2])
            throw Error("A BodyForce has a component along z, but the run has two dimensions. Set that to '0'.");
    }

    void prepare() override {
        DriveStage::prepare();
        if (!haveChanged(force.get()))
            return;
        const std::vector<char> applies = select(force->types);
        std::vector<DriveTerm> terms;
        for (int axis = 0; axis < 3; axis++)
            if (force->components[axis])
                terms.push_back({axis, force->components[axis], applies});
        isOn = !terms.empty();
        kernel->setTerms(std::move(terms));
    }

    void beforeDrift(const VerletStep& step) override { kick(step); }
    void afterKick(const VerletStep& step, bool /*isLast*/) override { kick(step); }
    void apply() override { noteStep(isOn); }

private:
    void kick(const VerletStep& step) {
        if (isOn)
            kernel->apply(scalar::PushAction, particles.getSpace(), getNumbers(context.getTime(), 0.5 * step.size));
    }

    std::string describeBadParticle(int particle) const override {
        return text("The BodyForce on particle ", particle, " is NaN or infinite, and was left out. Check that its ",
                    "expressions are defined in all of the box.");
    }

    const Live<BodyForce> force;
    bool isOn = false;
};

[[maybe_unused]] const bool HasBodyForce = registerDrivingForce<BodyForce, BodyForceStage>();

} // namespace
} // namespace dpde
