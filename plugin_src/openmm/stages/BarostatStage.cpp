// The stage of a ConstantEnthalpyBarostat or a Hugoniostat: which volume moves it proposes, and the work that it does.

#include "core/model/Warnings.h"
#include "openmm/forces/PairForceImpl.h"
#include "openmm/stages/ConstantEnthalpyBarostat.h"
#include "openmm/stages/VolumeMove.h"
#include <openmm/CustomNonbondedForce.h>
#include <openmm/NonbondedForce.h>

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

/** In the RunRecord: the MoveWidth of each group of axes, and the Shock. */
constexpr std::array<const char*, 3> WidthArrays = {"BarostatWidth", "BarostatWidth2", "BarostatWidth3"};
constexpr const char* ShockArray = "Shock";

/** The half-width of the moves in nm^3, tuned as by OpenMM's barostats, and the counts since it last changed. */
struct MoveWidth {
    double width = 0;
    std::int64_t attempted = 0, accepted = 0;

    void record(bool wasAccepted, double volume) {
        accepted += wasAccepted ? 1 : 0;
        if (++attempted < 10)
            return;
        if (4 * accepted < attempted)
            *this = {width / 1.1};
        else if (4 * accepted > 3 * attempted) // the cap only ends growth: a width that followed V would bias V
            *this = {width < 0.3 * volume ? width * 1.1 : width};
    }
};

/** Where a Hugoniostat began, the volume that its last move left, and all the work that it has done between them. */
struct Shock {
    double startVolume, volume, work;
};

double areaOf(const Box& box) { return box[0][0] * box[1][1]; }

class BarostatStage : public Stage {
public:
    explicit BarostatStage(const RunParts& run)
        : Stage(run.particles), forces(run.forces), record(run.record), move(run),
          stockCutoff(findStockCutoff(context.getSystem())) {}

    void check(const Settings& settings, const Model* current) override {
        findActive();
        if (barostat == nullptr)
            return;
        const std::string name = classOf(*barostat);
        for (const auto& parameter : barostat->getDefaultParameters())
            requireFinite(text("The parameter ", parameter.first), context.getParameter(parameter.first));
        for (const Force* other : forces.survey.enthalpyBarostats)
            requireAlone(*other, dynamic_cast<const ConstantEnthalpyBarostat&>(*other).getFrequency());
        for (const Force* other : forces.survey.barostats)
            requireAlone(*other, describeBarostat(*other).frequency);
        if (!settings.getBoundaries(true).periodic)
            throw Error(text("A ", name, " needs a periodic box. Remove it, or call ",
                             "setUsesPeriodicBoundaryConditions(True) on the integrator."));
        for (ForceImpl* impl : context.getForceImpls())
            if (const Force& force = impl->getOwner(); actsOnAllPairs(force) && !force.usesPeriodicBoundaryConditions())
                throw Error(text("A ", name, " needs a periodic box, but the ", describe(force),
                                 " is not periodic. Make it so, or remove the barostat."));
        if (settings.numDimensions == 2 && barostat->getAxes() == "z")
            throw Error(text("The ", name, " scales only z, which plays no part in two dimensions. ",
                             "Give it the axes 'x', 'y' or 'xy'."));
        if (barostat->requireUsableTension(getTension()) != 0 && settings.numDimensions == 2)
            throw Error(text("The ", name, " has a surface tension of ", getTension(), " bar nm, but in two ",
                             "dimensions the xy area is no surface. Set it to 0, and use the pressure."));
        if (makesShock && current != nullptr && current->hasOnlyReservoirs())
            throw Error("A Hugoniostat has nothing to heat, since every particle is a reservoir. Use another "
                        "equation of state, or for constant temperature a ConstantEnthalpyBarostat.");
    }

    void noticeEdits(bool /*ofPositionsOrSettings*/) override { move.noticeEdits(); }

    void prepare() override {
        findActive();
        if (!makesShock)
            record.arrays.bytes.erase(ShockArray);
        group.reset();
        if (barostat == nullptr || (record.sweepNumber + 1) % barostat->getFrequency() != 0)
            return;
        const std::vector<std::string>& groups = barostat->getGroups();
        const std::size_t numGroups = groups.size() - (model().numDimensions == 2 && groups.back() == "z" ? 1 : 0);
        group = record.sweepNumber / barostat->getFrequency() % numGroups;
        forces.requestEnergy();
    }

    void apply() override {
        if (!group)
            return;
        const double oldVolume = volumeOf(boxOf(context));
        const double work = moveGroup(*group);
        record.ledger.book("barostatWork", work);
        if (makesShock)
            followHugoniot(oldVolume, work);
    }

private:
    /** Returns the work done on the particles. */
    double moveGroup(std::size_t index) {
        const Box box = boxOf(context);
        const double volume = volumeOf(box);
        MoveWidth tuning = record.arrays.get<MoveWidth>(WidthArrays.at(index)).value_or(MoveWidth());
        if (tuning.width == 0)
            tuning.width = 0.01 * volume;
        const scalar::NoiseKey key = scalar::noiseKeyOf(record.seed, record.sweepNumber);
        const scalar::RandomWords words = scalar::philox(key, scalar::BarostatStream, 0, 0);
        const double ratio = 1 + tuning.width / volume * (2 * scalar::uniformOf(words.a) - 1);
        const Vec3 factors = factorsFor(barostat->getGroups()[index], std::max(ratio, 0.0));
        const Box newBox = stretched(box, factors);
        const double work =
            getTension() * Bar * (areaOf(newBox) - areaOf(box)) - getPressure() * Bar * (volumeOf(newBox) - volume);
        const bool isAccepted =
            ratio > 0 && fitsCutoffs(newBox, factors) && move.attempt(factors, work, scalar::uniformOf(words.b));
        tuning.record(isAccepted, volume);
        record.arrays.put(WidthArrays.at(index), tuning);
        return isAccepted ? work : 0;
    }

    /**
     * Scales the internal energies until all the work since the start is (P + P0)(V0 - V)/2. It counts the work and
     * does not measure the energy, so that it undoes no heat or work from elsewhere.
     */
    void followHugoniot(double oldVolume, double workOfMove) {
        Shock shock = record.arrays.get<Shock>(ShockArray).value_or(Shock());
        if (!(std::abs(shock.volume / oldVolume - 1) < 1e-12)) // a box from the user is a new start
            shock = {oldVolume, oldVolume, 0};
        shock.volume = volumeOf(boxOf(context));
        shock.work += workOfMove;
        const double meanPressure = (getPressure() + context.getParameter(Hugoniostat::ReferencePressure)) / 2;
        const double wanted = meanPressure * Bar * (shock.startVolume - shock.volume);
        const double missing = wanted - shock.work, internal = missing != 0 ? particles.sumEnergies().internal : 0;
        const bool canPay = internal > 0 && internal + missing > 0;
        if (canPay) {
            particles.getEnergyKernel().scale(1 + missing / internal);
            record.ledger.book("barostatWork", missing);
            shock.work = wanted;
        }
        record.arrays.put(ShockArray, shock);
        if (!canPay && missing != 0)
            throw ErrorAfterStep(text("The Hugoniostat must take ", -missing, " kJ/mol from the internal energies in ",
                                      "step ", context.getStepCount(), ", but they hold only ", internal, " kJ/mol. ",
                                      "Check that referencePressure is the pressure of the state at its start, lower ",
                                      "the pressure in smaller stages, or use more particles."));
    }

    /** Those that multiply the volume by `ratio`. */
    Vec3 factorsFor(const std::string& axes, double ratio) const {
        const auto isScaled = [&](int axis) {
            return axis < model().numDimensions && axes.find("xyz"[axis]) != std::string::npos;
        };
        const int numAxes = int{isScaled(0)} + int{isScaled(1)} + int{isScaled(2)};
        const double factor = std::pow(ratio, 1.0 / numAxes);
        return {isScaled(0) ? factor : 1, isScaled(1) ? factor : 1, isScaled(2) ? factor : 1};
    }

    /** Warns once if a tenth of a hundred moves do not fit. */
    bool fitsCutoffs(const Box& box, const Vec3& factors) {
        double cutoff = std::max({stockCutoff, model().getSearchCutoff()});
        for (ForceImpl* impl : context.getForceImpls())
            if (const auto* ours = dynamic_cast<const PairForceImpl*>(impl))
                cutoff = std::max(cutoff, ours->getTerm()->cutoff);
        if (numChecked++ % 100 == 0)
            numTooSmall = 0;
        for (int axis = 0; axis < 3; axis++)
            if (factors[axis] < 1 && box[axis][axis] < 2 * cutoff) {
                if (++numTooSmall == 10 && !std::exchange(hasWarned, true))
                    warn(text("The ", classOf(*barostat), " keeps rejecting moves that would make the box too small ",
                              "along ", "xyz"[axis], " for the cutoff of ", cutoff, " nm, so the pressure stays below ",
                              getPressure(), " bar. Use more particles, a shorter cutoff or a lower pressure.",
                              barostat->getGroups().size() > 1
                                  ? " If nothing holds the shape of the box, as in a fluid, use one group of axes."
                                  : ""));
                return false;
            }
        return true;
    }

    void findActive() {
        barostat = nullptr;
        for (const Force* force : forces.survey.enthalpyBarostats)
            if (const auto* ours = dynamic_cast<const ConstantEnthalpyBarostat*>(force);
                barostat == nullptr && ours->getFrequency() > 0)
                barostat = ours;
        makesShock = dynamic_cast<const Hugoniostat*>(barostat) != nullptr;
    }

    /** In bar, and in bar nm. */
    double getPressure() const {
        return context.getParameter(makesShock ? Hugoniostat::Pressure : ConstantEnthalpyBarostat::Pressure);
    }
    double getTension() const {
        return makesShock ? 0 : context.getParameter(ConstantEnthalpyBarostat::SurfaceTension);
    }

    void requireAlone(const Force& other, int otherFrequency) const {
        if (&other != barostat && otherFrequency != 0)
            throw Error(text("The System has a ", classOf(*barostat), " and also a ", describe(other),
                             ". Remove one, or switch it off with setFrequency(0)."));
    }

    static bool actsOnAllPairs(const Force& force) {
        return dynamic_cast<const PairForce*>(&force) != nullptr ||
               dynamic_cast<const NonbondedForce*>(&force) != nullptr ||
               dynamic_cast<const CustomNonbondedForce*>(&force) != nullptr;
    }

    SystemForces& forces;
    RunRecord& record;
    VolumeMove move;
    const double stockCutoff;
    /** The one that is switched on, if any, and whether it is a Hugoniostat. */
    const ConstantEnthalpyBarostat* barostat = nullptr;
    bool makesShock = false;
    /** Whose turn it is, if this step ends with a move. */
    std::optional<std::size_t> group;
    std::int64_t numChecked = 0, numTooSmall = 0;
    bool hasWarned = false;
};

} // namespace

std::unique_ptr<Stage> createBarostatStage(const RunParts& run) { return std::make_unique<BarostatStage>(run); }

} // namespace dpde
