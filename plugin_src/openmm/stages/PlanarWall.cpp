// A plane that reflects particles, and may move, rub and conduct.

#include "openmm/forces/PairForceImpl.h"
#include "openmm/stages/DrivingForce.h"
#include "openmm/stages/DrivingStage.h"

#include <limits>

using namespace OpenMM;

namespace dpde {
namespace {

constexpr double Unlimited = std::numeric_limits<float>::max();

struct PlanarWall {
    static constexpr const char* ForceName = "PlanarWall";
    static constexpr int Version = 1;
    static constexpr bool NeedsBox = false;

    explicit PlanarWall(const SerializationNode& node)
        : letter(node.getStringProperty("axis")), axis(letter.size() == 1 ? letter[0] - 'x' : -1),
          side(node.getIntProperty("side")), position(requireFinite("position", node.getDoubleProperty("position"))),
          sigma(requireNonNegative("sigma", node.getDoubleProperty("sigma"))),
          kappa(requireNonNegative("kappa", node.getDoubleProperty("kappa"))) {
        if (axis < 0 || axis > 2)
            throw InvalidValue(text("axis is '", letter, "'. Give 'x', 'y' or 'z'."));
        if (std::abs(side) != 1)
            throw InvalidValue(text("side is ", side, ". Give 1 to keep particles above the wall, or -1 for below."));
        for (int k = 0; k < 3; k++)
            velocity[k] = requireFinite("A component of velocity", node.getDoubleProperty(text("v", "xyz"[k])));
        if (node.getStringProperty("temperature") != "None")
            temperature = requirePositive("temperature", node.getDoubleProperty("temperature"));
        else if (kappa > 0)
            throw InvalidValue(text("kappa is ", kappa, ", but a wall without a temperature is adiabatic and does not ",
                                    "conduct. Give it a temperature, or set kappa to 0."));
    }

    /** `place` has the setting from which the wall has started, and where it is. A new setting starts it anew. */
    double findPosition(const std::vector<double>& place) const {
        return place.size() == 2 && place[0] == position ? place[1] : position;
    }

    std::string letter;
    int axis, side;
    double position, sigma, kappa, temperature = 0;
    Vector velocity;
};

class PlanarWallStage : public DriveStage, public SubstepListener {
public:
    PlanarWallStage(const RunParts& run, Live<PlanarWall> wall, const std::string& prefix)
        : DriveStage(run, prefix, "wallWork"), wall(wall) {
        run.listeners.insert(run.listeners.begin(), this);
        setPosition(wall->position); // so that a State from before the first step has it too
    }

    void check(const Settings& settings, const Model* /*current*/) override {
        refuseMotionRemover();
        for (const auto* forces : {&survey.barostats, &survey.enthalpyBarostats})
            for (const Force* force : *forces)
                throw Error(text("A PlanarWall cannot be used with the ", describe(*force), ", which takes the ",
                                 "fluid to fill the box. Remove that, and move the wall to change the pressure."));
        if (settings.numDimensions == 2 && (wall->axis == 2 || wall->velocity[2] != 0))
            throw Error("A PlanarWall has its axis or a velocity along z, but the run has two dimensions. Use only x "
                        "and y.");
    }

    void noticeEdits(bool ofPositionsOrSettings) override { isInspected &= !ofPositionsOrSettings; }

    void prepare() override {
        DriveStage::prepare();
        start = wall->findPosition(record.arrays.getArray<double>(prefix + "Place"));
        elapsed = 0;
        findReach();
        isInspected &= !haveChanged(wall.get());
        if (!isInspected)
            inspect();
        isInspected = true;
    }

    void afterDrift(const VerletStep& step, bool isLast) override {
        elapsed = isLast ? model().stepSize : elapsed + step.size;
        scalar::DriveNumbers numbers = getWallNumbers();
        numbers.duration = step.hasForces || model().hasThermalPressure() || hasBodyForce ? step.size : 0;
        kernel->apply(scalar::ReflectAction, getOpenSpace(), numbers);
        if (beads().hasVirtualSites)
            context.computeVirtualSites();
    }

    void apply() override {
        const scalar::DriveNumbers numbers = getWallNumbers();
        if (wall->sigma > 0 || wall->kappa > 0)
            kernel->apply(scalar::RubAction, getOpenSpace(), numbers);
        setPosition(numbers.position);
        noteStep(wall->velocity != Vector() || wall->temperature > 0);
    }

private:
    void setPosition(double position) { record.arrays.put(prefix + "Place", std::vector{wall->position, position}); }
    /** One in which positions are not wrapped. */
    Space getOpenSpace() const { return {boxOf(context), {false, model().numDimensions}}; }

    scalar::DriveNumbers getWallNumbers() const {
        scalar::DriveNumbers numbers = getNumbers(context.getTime(), model().stepSize);
        numbers.axis = wall->axis;
        numbers.side = wall->side;
        numbers.position = start + wall->velocity[wall->axis] * elapsed;
        numbers.reach = reach;
        numbers.vx = wall->velocity[0];
        numbers.vy = wall->velocity[1];
        numbers.vz = wall->velocity[2];
        numbers.cutoff = static_cast<const ScalarSettings&>(model()).cutoff;
        numbers.sigma = wall->sigma;
        numbers.kappa = wall->kappa;
        numbers.temperature = wall->temperature;
        return numbers;
    }

    /** The distance to the nearest wall that faces this one, at the end of the step. */
    double findWidth() const {
        const auto atEnd = [&](const PlanarWall& each, int count) {
            const auto place = record.arrays.getArray<double>(text(forceName, ".", count, ".Place"));
            return each.findPosition(place) + each.velocity[each.axis] * model().stepSize;
        };
        double width = Unlimited;
        int count = -1;
        for (const ForceImpl* impl : context.getForceImpls())
            if (const auto* driving = dynamic_cast<const DrivingForceImpl*>(impl))
                if (const auto* other = driving->getParameters<PlanarWall>()) {
                    count++;
                    if (other->axis == wall->axis && other->side != wall->side)
                        width = std::min(width, wall->side * (atEnd(*other, count) - atEnd(*wall.get(), number)));
                }
        return width;
    }

    /** The longest cutoff of all that crosses the box's boundary, or 0. */
    double findPeriodicCutoff() const {
        double longest = std::max(stockCutoff, model().boundaries.periodic ? model().getSearchCutoff() : 0);
        for (const ForceImpl* impl : context.getForceImpls())
            if (const auto* ours = dynamic_cast<const PairForceImpl*>(impl);
                ours && ours->getTerm()->boundaries.periodic)
                longest = std::max(longest, ours->getTerm()->cutoff);
        return longest;
    }

    /** Throws if the walls would meet, or if particles could feel each other through them. */
    void findReach() {
        const double width = findWidth(), cutoff = findPeriodicCutoff();
        if (width <= 0)
            throw Error(text("Two PlanarWalls along ", wall->letter, " would leave no room between them in step ",
                             context.getStepCount() + 1, ". The one with side=1 must stay below the one with ",
                             "side=-1: check their positions, or stop them with setVelocity()."));
        reach = Unlimited;
        if (cutoff == 0)
            return;
        const Box box = boxOf(context);
        for (int other = wall->axis + 1; other < model().numDimensions; other++)
            if (box[other][wall->axis] != 0)
                throw Error(text("The box is tilted along ", wall->letter, ", so its periodic images would cross the ",
                                 "PlanarWall. Give only one box vector a component along ", wall->letter, "."));
        const double length = box[wall->axis][wall->axis];
        if (width == Unlimited)
            reach = length - cutoff;
        else if (length - width < cutoff * (1 - 1e-9))
            throw Error(text("The PlanarWalls along ", wall->letter, " leave a gap of ", length - width,
                             " nm across the boundary of the box, which is below the cutoff of ", cutoff,
                             " nm. Make the box at least ", width + cutoff, " nm long."));
    }

    void inspect() {
        scalar::DriveNumbers numbers = getWallNumbers();
        numbers.position -= wall->side * 1e-5 * (1 + std::abs(start)); // positions may have been rounded to floats
        kernel->apply(scalar::InspectAction, getOpenSpace(), numbers);
        const int particle = kernel->takeSums().badParticle;
        if (particle < 0)
            return;
        std::vector<Vec3> positions;
        context.getPositions(positions);
        if (wall->side * (positions[particle][wall->axis] - start) > 0.5 * reach)
            throw Error(describeBadParticle(particle));
        throw Error(text("Particle ", particle, " is at ", wall->letter, " = ", positions[particle][wall->axis],
                         " nm, behind the PlanarWall at ", start, " nm, which keeps particles ",
                         wall->side > 0 ? "above" : "below", " it. Move the wall or the particle, or change the side. ",
                         "Positions count as they are given, without wrapping them into the box."));
    }

    std::string describeBadParticle(int particle) const override {
        return text("Particle ", particle, " is more than ", reach, " nm from the PlanarWall along ", wall->letter,
                    ", so the gap across the boundary of the box is below a cutoff. Make the box longer, or add a ",
                    "wall with the other side.");
    }

    const Live<PlanarWall> wall;
    const bool hasBodyForce = std::any_of(survey.drivingForces.begin(), survey.drivingForces.end(),
                                          [](const Force* force) { return classOf(*force) == "BodyForce"; });
    const double stockCutoff = findStockCutoff(context.getSystem());
    /** Its position at the start of this step, the time since then, and how far from it particles may go. */
    double start = 0, elapsed = 0, reach = Unlimited;
    bool isInspected = false;
};

[[maybe_unused]] const bool HasPlanarWall = registerDrivingForce<PlanarWall, PlanarWallStage>();

} // namespace
} // namespace dpde
