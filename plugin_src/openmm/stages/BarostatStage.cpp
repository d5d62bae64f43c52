// The stage of a ConstantEnthalpyBarostat: Metropolis moves of the volume, paid from the internal energies.

#include "core/model/Warnings.h"
#include "openmm/forces/CutoffJumps.h"
#include "openmm/forces/PairForceImpl.h"
#include "openmm/stages/ConstantEnthalpyBarostat.h"
#include "openmm/stages/Stages.h"
#include <openmm/CustomNonbondedForce.h>
#include <openmm/NonbondedForce.h>

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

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

/** The internal energies before a move. Each one is read only where their total does not suffice. */
struct Heat {
    /** Without the reservoirs. */
    double total;
    std::vector<double> energies;
    EosOfEachBead equations;
};

/** How the internal energies pay for a move, and what that adds to the logarithm of the Metropolis ratio. */
struct Payment {
    double logRatio;
    /** The energies after it. Without any, all but the reservoirs' are multiplied by `factor`. */
    std::vector<double> energies;
    double factor = 1;
};

/** In a longer molecule, a rigid move would shift neighbours against each other by many times their own strain. */
constexpr int MostBeadsOfRigidMolecule = 12;

/**
 * The sets of particles that a move translates rigidly: small molecules, and the beads of the others. A molecule with
 * periodic bonds is never one body, since it may be joined to its own image or lie in several images.
 */
std::vector<std::vector<int>> findBodies(ContextImpl& context, const Beads& beads) {
    std::vector<bool> hasPeriodicBond(beads.particleMass.size(), false);
    for (const ForceImpl* impl : context.getForceImpls())
        if (impl->getOwner().usesPeriodicBoundaryConditions())
            for (const auto& bond : impl->getBondedParticles())
                hasPeriodicBond[bond.first] = true;
    std::vector<int> beadOfMain(beads.particleMass.size(), -1);
    for (int bead = 0; bead < beads.size(); bead++)
        beadOfMain[beads.mainParticle[bead]] = bead;

    std::vector<std::vector<int>> bodies;
    for (const std::vector<int>& molecule : context.getMolecules()) {
        const auto numBeads =
            std::count_if(molecule.begin(), molecule.end(), [&](int i) { return beadOfMain[i] >= 0; });
        const bool isRigid = numBeads <= MostBeadsOfRigidMolecule &&
                             std::none_of(molecule.begin(), molecule.end(), [&](int i) { return hasPeriodicBond[i]; });
        if (isRigid)
            bodies.push_back(molecule);
        else
            for (const int i : molecule)
                if (const int bead = beadOfMain[i]; bead >= 0)
                    bodies.emplace_back(beads.members.begin() + beads.firstMember[bead],
                                        beads.members.begin() + beads.firstMember[bead + 1]);
    }
    return bodies;
}

class BarostatStage : public Stage {
public:
    explicit BarostatStage(const RunParts& run)
        : Stage(run.particles), forces(run.forces), thermalPressure(run.thermalPressure), record(run.record),
          stockCutoff(findStockCutoff(context.getSystem())) {}

    void check(const Settings& settings, const Model* /*current*/) override {
        const ConstantEnthalpyBarostat* barostat = findActive();
        if (barostat == nullptr)
            return;
        requireFinite(text("The parameter ", ConstantEnthalpyBarostat::Pressure), getPressure());
        for (const Force* other : forces.survey.enthalpyBarostats)
            requireAlone(*barostat, *other, dynamic_cast<const ConstantEnthalpyBarostat&>(*other).getFrequency());
        for (const Force* other : forces.survey.barostats)
            requireAlone(*barostat, *other, describeBarostat(*other).frequency);
        if (!settings.getBoundaries(true).periodic)
            throw Error("A ConstantEnthalpyBarostat needs a periodic box. Remove it, or call "
                        "setUsesPeriodicBoundaryConditions(True) on the integrator.");
        for (ForceImpl* impl : context.getForceImpls())
            if (const Force& force = impl->getOwner(); actsOnAllPairs(force) && !force.usesPeriodicBoundaryConditions())
                throw Error(text("A ConstantEnthalpyBarostat needs a periodic box, but the ", describe(force),
                                 " is not periodic. Make it so, or remove the barostat."));
        if (settings.numDimensions == 2 && barostat->getAxes() == "z")
            throw Error("The ConstantEnthalpyBarostat scales only z, which plays no part in two dimensions. "
                        "Give it the axes 'x', 'y' or 'xy'.");
    }

    void noticeEdits(bool /*ofPositionsOrSettings*/) override { jumpsAreCurrent = false; }

    void prepare() override {
        due = findActive();
        if (due != nullptr && (record.sweepNumber + 1) % due->getFrequency() != 0)
            due = nullptr;
        if (due != nullptr)
            forces.requestEnergy();
    }

    void apply() override {
        if (due == nullptr)
            return;
        const double volume = volumeOf(boxOf(context));
        MoveWidth tuning = record.arrays.get<MoveWidth>("BarostatWidth").value_or(MoveWidth());
        if (tuning.width == 0)
            tuning.width = 0.01 * volume;
        const scalar::NoiseKey key = scalar::noiseKeyOf(record.seed, record.sweepNumber);
        const scalar::RandomWords words = scalar::philox(key, scalar::BarostatStream, 0, 0);
        const double ratio = 1 + tuning.width / volume * (2 * scalar::uniformOf(words.a) - 1);
        tuning.record(ratio > 0 && attempt(ratio, scalar::uniformOf(words.b)), volume);
        record.arrays.put("BarostatWidth", tuning);
    }

private:
    /** Tries to multiply the volume by `ratio`. Either way it leaves current forces and their energy. */
    bool attempt(double ratio, double uniform) {
        const Box box = boxOf(context);
        const Vec3 stretch = stretchFor(ratio);
        Box newBox = box;
        for (Vector& vector : newBox)
            for (int axis = 0; axis < 3; axis++)
                vector[axis] *= stretch[axis];
        if (!fitsCutoffs(newBox, stretch))
            return false;

        particles.synchronize(); // a fault of this step must not pass for one of the move
        const double oldEnergy = forces.getEnergy();
        const Heat heat = readHeat();
        context.getPositions(positions);
        const int numFreeBodies = moveBodies(stretch);
        if (!jumpsAreCurrent)
            jumps.update(context);
        jumpsAreCurrent = true;
        const double oldShift = jumps.computeShift(context);
        const double volumeWork = getPressure() * Bar * (volumeOf(newBox) - volumeOf(box));
        const auto undo = [&] {
            setGeometry(box, positions);
            if (model().hasThermalPressure())
                particles.set(InternalEnergyField, heat.energies);
        };
        double newEnergy = 0, newShift = 0;
        try {
            setGeometry(newBox, moved);
            newEnergy = forces.evaluate(true);
            newShift = jumps.computeShift(context);
            thermalPressure.findDensities(true);
        } catch (...) {
            undo();
            throw;
        }

        const double work = newEnergy - oldEnergy + (newShift - oldShift) + volumeWork;
        const std::optional<Payment> payment = model().hasOnlyReservoirs() ? share(work, heat) : scale(work, heat);
        if (!payment || !(std::log(uniform) < numFreeBodies * std::log(ratio) + payment->logRatio)) {
            undo();
            forces.evaluate(true);
            thermalPressure.findDensities(false);
            return false;
        }
        if (payment->energies.empty())
            particles.getEnergyKernel().scale(payment->factor);
        else
            particles.set(InternalEnergyField, payment->energies);
        record.ledger.book("barostatWork", -volumeWork);
        return true;
    }

    Heat readHeat() {
        const auto isPlain = [](const EquationOfState& eos) { return isClassical(eos) || eos.isReservoir(); };
        Heat heat = {particles.sumEnergies().internal, {}, thermalPressure.getEquations()};
        if (model().hasThermalPressure() || model().hasOnlyReservoirs() ||
            !std::all_of(model().classEos.begin(), model().classEos.end(), isPlain))
            heat.energies = particles.get(InternalEnergyField);
        return heat;
    }

    /** Reservoirs pay in equal shares. */
    std::optional<Payment> share(double work, const Heat& heat) const {
        Payment payment = {0, heat.energies};
        const double each = work / beads().size();
        for (int bead = 0; bead < beads().size(); bead++) {
            payment.energies[bead] -= each;
            payment.logRatio -= each * model().eosOfBead(bead).getTerms().reservoirBeta;
        }
        return payment;
    }

    /** The others pay by one factor, or not at all if they lack the energy. It scales each z = e/Theta alike. */
    std::optional<Payment> scale(double work, const Heat& heat) {
        const double left = heat.total - work;
        const double factor = left / (model().hasThermalPressure() ? particles.sumEnergies().internal : heat.total);
        if (!(factor > 0) || std::isinf(factor))
            return std::nullopt;
        double exponent = 0, entropyGain = 0;
        for (int bead = 0; bead < beads().size(); bead++) {
            if (const EquationOfState& eos = model().eosOfBead(bead); isClassical(eos)) {
                exponent += 1 + eos.getTerms().classical;
            } else if (!eos.isReservoir()) {
                const EosAtConditions local = heat.equations[bead];
                exponent += 1;
                entropyGain += local.entropy(factor * heat.energies[bead]) - local.entropy(heat.energies[bead]);
            }
        }
        return Payment{exponent * std::log(factor) + std::log(heat.total / left) + entropyGain, {}, factor};
    }

    Vec3 stretchFor(double ratio) const {
        const auto isScaled = [&](int axis) { return axis < model().numDimensions && due->scales(axis); };
        const int numAxes = int{isScaled(0)} + int{isScaled(1)} + int{isScaled(2)};
        const double factor = std::pow(ratio, 1.0 / numAxes);
        return {isScaled(0) ? factor : 1, isScaled(1) ? factor : 1, isScaled(2) ? factor : 1};
    }

    /**
     * Fills `moved` with each body translated as its centre is stretched. Returns how many are free. The centre of
     * one that is tied to walls is theirs, and is no degree of freedom.
     */
    int moveBodies(const Vec3& stretch) {
        const auto shiftOf = [&](const Vec3& r) {
            return Vec3(r[0] * (stretch[0] - 1), r[1] * (stretch[1] - 1), r[2] * (stretch[2] - 1));
        };
        const std::vector<double>& masses = beads().particleMass;
        if (bodies.empty())
            bodies = findBodies(context, beads());
        moved = positions;
        int numFree = 0;
        if (bodies.size() == positions.size()) {
            for (std::size_t i = 0; i < positions.size(); i++) {
                moved[i] = positions[i] + shiftOf(positions[i]);
                numFree += masses[i] > 0 ? 1 : 0;
            }
            return numFree;
        }
        for (const std::vector<int>& body : bodies) {
            Vec3 moment, anchors;
            double mass = 0, numAnchors = 0;
            for (const int i : body) {
                moment += positions[i] * masses[i];
                mass += masses[i];
                if (masses[i] == 0 && !context.getSystem().isVirtualSite(i)) {
                    anchors += positions[i];
                    numAnchors++;
                }
            }
            numFree += numAnchors == 0 ? 1 : 0;
            const Vec3 shift = shiftOf(numAnchors == 0 ? moment / mass : anchors / numAnchors);
            for (const int i : body)
                moved[i] = positions[i] + shift;
        }
        return numFree;
    }

    void setGeometry(const Box& box, const std::vector<Vec3>& where) {
        context.setPeriodicBoxVectors(box[0], box[1], box[2]);
        context.setPositions(where);
        if (beads().hasVirtualSites) // a site need not follow a single body
            context.computeVirtualSites();
    }

    /** Warns once if a tenth of a hundred moves do not fit. */
    bool fitsCutoffs(const Box& box, const Vec3& stretch) {
        double cutoff = std::max({stockCutoff, model().getSearchCutoff()});
        for (ForceImpl* impl : context.getForceImpls())
            if (const auto* ours = dynamic_cast<const PairForceImpl*>(impl))
                cutoff = std::max(cutoff, ours->getTerm()->cutoff);
        if (numChecked++ % 100 == 0)
            numTooSmall = 0;
        for (int axis = 0; axis < 3; axis++)
            if (stretch[axis] < 1 && box[axis][axis] < 2 * cutoff) {
                if (++numTooSmall == 10 && !std::exchange(hasWarned, true))
                    warn(text("The ConstantEnthalpyBarostat keeps rejecting moves that would make the box too small "
                              "along ",
                              "xyz"[axis], " for the cutoff of ", cutoff, " nm, so the pressure stays below ",
                              getPressure(), " bar. Use more particles, a shorter cutoff or a lower pressure."));
                return false;
            }
        return true;
    }

    const ConstantEnthalpyBarostat* findActive() const {
        for (const Force* force : forces.survey.enthalpyBarostats)
            if (const auto* barostat = dynamic_cast<const ConstantEnthalpyBarostat*>(force);
                barostat->getFrequency() > 0)
                return barostat;
        return nullptr;
    }

    /** In bar. */
    double getPressure() const { return context.getParameter(ConstantEnthalpyBarostat::Pressure); }

    static void requireAlone(const Force& barostat, const Force& other, int otherFrequency) {
        if (&other != &barostat && otherFrequency != 0)
            throw Error(text("The System has a ConstantEnthalpyBarostat and also a ", describe(other),
                             ". Remove one, or switch it off with setFrequency(0)."));
    }

    static bool isClassical(const EquationOfState& eos) { return eos.getKind() == EquationOfState::Kind::Classical; }

    static bool actsOnAllPairs(const Force& force) {
        return dynamic_cast<const PairForce*>(&force) != nullptr ||
               dynamic_cast<const NonbondedForce*>(&force) != nullptr ||
               dynamic_cast<const CustomNonbondedForce*>(&force) != nullptr;
    }

    SystemForces& forces;
    ThermalPressure& thermalPressure;
    RunRecord& record;
    const double stockCutoff;
    /** The barostat, if this step ends with a move. */
    const ConstantEnthalpyBarostat* due = nullptr;
    std::vector<std::vector<int>> bodies;
    CutoffJumps jumps;
    bool jumpsAreCurrent = false;
    std::vector<Vec3> positions, moved;
    std::int64_t numChecked = 0, numTooSmall = 0;
    bool hasWarned = false;
};

} // namespace

std::unique_ptr<Stage> createBarostatStage(const RunParts& run) { return std::make_unique<BarostatStage>(run); }

} // namespace dpde
