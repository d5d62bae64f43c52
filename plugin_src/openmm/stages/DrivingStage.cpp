// The booking of what drives bring in, and the stages of the massless walls and the heat sources.

#include "openmm/stages/DrivingStage.h"

#include "core/model/Warnings.h"
#include "openmm/forces/TypesInUse.h"

#include <utility>

namespace dpde {

void SummingStage::synchronize() {
    numUnbooked = 0;
    if (unbooked)
        book(*std::exchange(unbooked, nullptr));
}

void SummingStage::prepare() {
    if (unbooked != particles.getModel())
        synchronize();
}

void SummingStage::noteStep(bool addsEnergy) {
    constexpr int MaxUnbooked = 100; // a device may sum in single precision, which must not go on for long
    unbooked = particles.getModel();
    if (!particles.getTraits().runsAhead || (addsEnergy && model().energyProjection) || survey.hasPythonForce ||
        ++numUnbooked == MaxUnbooked)
        synchronize();
}

TypeSelection readTypes(const OpenMM::SerializationNode& node) {
    const std::string& list = node.getStringProperty("types");
    if (list == "all")
        return std::nullopt;
    std::istringstream stream(list);
    std::set<int> types;
    for (int type = 0; stream >> type;)
        types.insert(type);
    if (!stream.eof() || types.empty())
        throw InvalidValue(text("types is [", list, "]. Give one or more types, or None for all."));
    return types;
}

DriveStage::DriveStage(const RunParts& run, std::string ownPrefix, std::string workEntry)
    : SummingStage(run.particles, run.forces.survey), record(run.record), prefix(std::move(ownPrefix)),
      forceName(prefix.substr(0, prefix.find('.'))),
      number(prefix.empty() ? 0 : std::stoi(prefix.substr(forceName.size() + 1))), workEntry(std::move(workEntry)) {}

void DriveStage::prepare() {
    SummingStage::prepare();
    if (survey.hasPythonForce) // it may have raised, and the step been taken back
        kernel->takeSums();
}

scalar::DriveNumbers DriveStage::getNumbers(double time, double duration) const {
    scalar::DriveNumbers numbers = {};
    numbers.time = time;
    numbers.duration = duration;
    numbers.boltzmann = Boltzmann;
    numbers.number = number;
    numbers.key = scalar::noiseKeyOf(record.seed, record.sweepNumber);
    return numbers;
}

bool DriveStage::haveChanged(std::shared_ptr<const void> parameters) {
    const auto before = std::exchange(seen, {particles.getModel(), std::move(parameters)});
    return before != seen;
}

std::vector<char> DriveStage::select(const TypeSelection& types) {
    std::vector<char> applies;
    std::set<int> absent = types.value_or(std::set<int>());
    for (const int type : model().beadType) {
        applies.push_back(!types || types->count(type) != 0 ? 1 : 0);
        absent.erase(type);
    }
    if (absent.empty())
        return applies;
    const std::string message = describeAbsentType("The " + forceName, *absent.begin(), "integrator");
    if (absent == types) {
        seen = {};
        throw Error(message);
    }
    if (!std::exchange(hasWarnedOfTypes, true))
        warn(message);
    return applies;
}

void DriveStage::refuseMotionRemover() const {
    if (survey.removesMotion)
        throw Error(text("A CMMotionRemover would take away the momentum and the energy that the ", forceName,
                         " gives. Remove it, or pass removeCMMotion=False to createSystem()."));
}

void DriveStage::book(const Model& /*ofSteps*/) {
    const DriveSums sums = kernel->takeSums();
    record.ledger.book("heat", sums.values[scalar::HeatSum]);
    if (!workEntry.empty())
        record.ledger.book(workEntry, sums.values[scalar::WorkSum]);
    if (!prefix.empty()) {
        std::vector<double> totals = record.arrays.getArray<double>(prefix + "Totals");
        totals.resize(4);
        for (int k = 0; k < 4; k++)
            totals[k] -= sums.values[k < 3 ? k : int{scalar::HeatSum}];
        record.arrays.put(prefix + "Totals", totals);
    }
    if (sums.badParticle >= 0)
        throw ErrorAfterStep(describeBadParticle(sums.badParticle));
    warnOfRejections(sums);
}

void DriveStage::warnOfRejections(const DriveSums& sums) {
    numAttempted += sums.values[scalar::AttemptedSum];
    numRejected += sums.values[scalar::RejectedSum];
    if (numAttempted < 10000)
        return;
    if (numRejected > 0.3 * numAttempted && !std::exchange(hasWarnedOfRejections, true))
        warn(text("The step does not resolve the coupling to the ", forceName, ": ",
                  rounded(100 * numRejected / numAttempted), "% of its moves are rejected, so it acts more slowly ",
                  "than it was asked to. Lower its kappa or sigma, or use a smaller step."));
    numAttempted = numRejected = 0;
}

namespace {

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

class HeatSourceStage : public DriveStage {
public:
    explicit HeatSourceStage(const RunParts& run) : DriveStage(run, "") {}

    void apply() override {
        if (model().driving.sources.empty())
            return;
        if (haveChanged(nullptr)) {
            std::vector<DriveTerm> terms;
            for (const auto& [expression, heats] : model().driving.sources)
                terms.push_back({0, parseHeatSource(expression), heats});
            kernel->setTerms(std::move(terms));
        }
        const double stepSize = model().stepSize;
        kernel->apply(scalar::HeatAction, particles.getSpace(),
                      getNumbers(context.getTime() - 0.5 * stepSize, stepSize));
        noteStep(true);
    }

private:
    std::string describeBadParticle(int particle) const override { return describeBadPower(particle); }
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
