// The stage of a BoxDeformation. docs/deformation.md has the method.

#include "openmm/forces/PairForceImpl.h"
#include "openmm/kernels/DeformationKernel.h"
#include "openmm/stages/DrivingForce.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

struct Deformation {
    static constexpr const char* ForceName = "BoxDeformation";
    static constexpr int Version = 1;
    static constexpr bool NeedsBox = true;

    explicit Deformation(const SerializationNode& node) {
        for (int i = 0; i < 3; i++)
            for (int j = i; j < 3; j++) {
                const std::string name = {"xyz"[i], "xyz"[j]};
                rates.rows[i][j] = requireFinite("The rate " + name, node.getDoubleProperty(name, 0));
            }
    }

    /** The flow at the start. */
    Flow rates;
};

/** How far a deformation has come. It starts anew if the user changes its rates or the box. */
struct Progress {
    Flow getFlow() const { return rates.after(time); }

    Flow rates;
    double time = 0;
    Box box;
};

class DeformationStage : public Stage, public SubstepListener {
public:
    DeformationStage(const RunParts& run, const Live<Deformation>& deformation, std::string prefix)
        : Stage(run.particles), deformation(deformation), prefix(std::move(prefix)), sweep(run.sweep),
          forces(run.forces), thermalPressure(run.thermalPressure), ledger(run.record.ledger),
          arrays(run.record.arrays), stockCutoff(findStockCutoff(context.getSystem())) {
        run.listeners.insert(run.listeners.begin(), this); // the others must find the drift complete
    }

    void check(const Settings& settings, const Model* /*current*/) override {
        if (prefix != text(Deformation::ForceName, ".0."))
            throw Error("The System has more than one BoxDeformation. Give all the rates to one.");
        const Flow& rates = deformation->rates;
        if (rates.isAtRest())
            return;
        if (!settings.getBoundaries(true).periodic)
            refuse("an integrator that is not periodic", "Call setUsesPeriodicBoundaryConditions(True) on it");
        if (settings.numDimensions == 2 && rates.at({0, 0, 1}) != Vector())
            refuse("a rate along z in two dimensions", "Use only xx, yy and xy");
        if (!beads().constraints.empty())
            refuse("constraints", "Use stiff bonds and setNumSubsteps() in their place");
        if (beads().hasVirtualSites || beads().hasWalls)
            refuse(beads().hasWalls ? "walls of frozen particles" : "virtual sites", "Give every particle a mass");
        for (const ForceImpl* impl : context.getForceImpls())
            checkBeside(impl->getOwner());
        for (const Force* barostat : forces.survey.barostats)
            if (describeBarostat(*barostat).frequency != 0)
                refuse("the " + describe(*barostat), "Switch that off with setFrequency(0)");
        if (const Force* thermostat = forces.survey.findEnergySource(context))
            refuse("the " + describe(*thermostat), "Use a HeatBath or a ReservoirEOS in its place");
        if (settings.energyProjection && !knowsVirial())
            refuse(text("the energy projection beside the ", describe(*forces.survey.foreignForces[0]),
                        ", since OpenMM's Forces do not tell the work that is done against them"),
                   "Call setUseEnergyProjection(False), or use only the Forces of openmm_dpde");
    }

    void noticeEdits(bool ofPositionsOrSettings) override {
        isEdited |= ofPositionsOrSettings || !areBooksOpen;
        forcePower.reset();
        if (ofPositionsOrSettings) // an error may have left the books open
            conserved.reset();
    }

    void prepare() override {
        progress = arrays.get<Progress>(prefix + "Progress").value_or(Progress());
        if (progress.rates.rows != deformation->rates.rows || progress.box != boxOf(context)) {
            progress = {deformation->rates, 0, boxOf(context)};
            arrays.bytes.erase(prefix + "Drift");
        }
        publish();
        if (!isOn())
            return;
        requireRoom(progress.getFlow().carry(progress.box, model().stepSize));
        if (!knowsVirial() && !conserved)
            conserved = measureConservedEnergy();
        if (std::exchange(isEdited, false))
            removeNewDrift();
        areBooksOpen = true;
    }

    // The work against the forces is summed by the trapezoid rule.
    void beforeDrift(const VerletStep& step) override {
        if (isOn() && knowsVirial())
            bookForces(0.5 * step.size);
    }

    void afterDrift(const VerletStep& step, bool /*isLast*/) override {
        if (!isOn())
            return;
        const Flow before = progress.getFlow();
        progress.time += step.size;
        kernel->advect(before, progress.getFlow(), step.size);
        moveBox(before.carry(progress.box, step.size));
        publish();
        forcePower.reset();
        if (stockCutoff > 0)
            kernel->renewNeighbourLists();
    }

    void afterKick(const VerletStep& step, bool /*isLast*/) override { beforeDrift(step); }

    void apply() override {
        constexpr int MaxUnbooked = 100; // a device may sum in single precision, which must not go on for long
        if (isOn() && !findForcesWithSites(context, forces.getGroups()).empty())
            forcePower.reset(); // the reactions have changed them
        if (isOn() && (!particles.getTraits().runsAhead || model().energyProjection || ++numUnbooked == MaxUnbooked))
            bookKernels();
    }

    void synchronize() override {
        if (numUnbooked > 0)
            bookKernels();
    }

    void closeBooks() override {
        if (!std::exchange(areBooksOpen, false))
            return;
        arrays.put(prefix + "Drift", measureDrift().first);
        if (const std::optional<double> before = std::exchange(conserved, std::nullopt))
            book(measureConservedEnergy() - *before);
    }

private:
    bool isOn() const { return !progress.rates.isAtRest(); }
    /** If not, the work is whatever else changes the total energy. */
    bool knowsVirial() const { return forces.survey.foreignForces.empty(); }
    void book(double work) { ledger.book("deformationWork", work); }

    [[noreturn]] static void refuse(const std::string& what, const std::string& cure) {
        throw Error(text("A BoxDeformation cannot work with ", what, ". ", cure, ", or set its rates to zero."));
    }

    static void checkBeside(const Force& force) {
        const std::string name = classOf(force);
        const bool isPeriodic = force.usesPeriodicBoundaryConditions();
        if (name == "PlanarWall" || name == "PythonForce" || (isPeriodic && !innerForcesOf(force).empty()))
            refuse("the " + describe(force), "Remove that");
        if (name == "ConstantEnthalpyBarostat" || name == "Hugoniostat") {
            SerializationNode node;
            SerializationProxy::getProxy(typeid(force)).serialize(&force, node);
            if (node.getIntProperty("frequency", 1) != 0)
                refuse("the " + describe(force), "Switch that off with setFrequency(0)");
        }
        const bool actsOnAllPairs = dynamic_cast<const PairForce*>(&force) != nullptr || name == "NonbondedForce" ||
                                    name == "CustomNonbondedForce";
        if (actsOnAllPairs && !isPeriodic)
            refuse(text("the ", describe(force), ", which is not periodic"), "Make it periodic");
    }

    void requireRoom(const Box& next) const {
        double cutoff = std::max(stockCutoff, model().getSearchCutoff());
        for (const ForceImpl* impl : context.getForceImpls())
            if (const auto* ours = dynamic_cast<const PairForceImpl*>(impl))
                cutoff = std::max(cutoff, ours->getTerm()->cutoff);
        for (int axis = 0; axis < 3; axis++)
            if (const double length = next[axis][axis]; length < 2 * cutoff && length < progress.box[axis][axis])
                throw Error(text("The BoxDeformation would shrink the box to ", length, " nm along ", "xyz"[axis],
                                 " in step ", context.getStepCount() + 1, ", which is less than twice the cutoff of ",
                                 cutoff,
                                 " nm. That step was not taken. Change the rates, or start with a larger box."));
    }

    void publish() {
        particles.setFlow(progress.getFlow());
        arrays.put(prefix + "Progress", progress);
        arrays.put(prefix + "Gradient", progress.getFlow());
    }

    void moveBox(const Box& carried) {
        const Box old = std::exchange(progress.box, reduceTilts(carried));
        const Box& box = progress.box;
        const auto isTilted = [](const Box& each) { return each[1][0] != 0 || each[2][0] != 0 || each[2][1] != 0; };
        if (box == carried && isTilted(box) == isTilted(old)) // OpenMM shall see a first tilt, which it may refuse
            return kernel->setBox(box);
        kernel->setBox(carried);
        std::vector<Vec3> positions;
        context.getPositions(positions);
        if (box != carried)
            bringBack(positions);
        context.setPeriodicBoxVectors(box[0], box[1], box[2]);
        context.setPositions(positions);
    }

    /** Shear carries molecules ever further, where positions lose digits. This wraps them along the flow. */
    void bringBack(std::vector<Vec3>& positions) const {
        const auto& rows = progress.rates.rows;
        const bool isSheared[2] = {rows[0][1] != 0 || rows[0][2] != 0, rows[1][2] != 0};
        for (const std::vector<int>& molecule : context.getMolecules())
            for (int axis = 1; axis >= 0; axis--) {
                const Vector& edge = progress.box[axis];
                const double count = isSheared[axis] ? std::floor(positions[molecule[0]][axis] / edge[axis]) : 0;
                for (const int i : molecule)
                    positions[i] -= edge * count;
            }
    }

    /** The velocity of the centre of mass relative to the flow, and the particles' root mean square velocity. */
    std::pair<Vector, double> measureDrift() {
        context.getVelocities(velocities);
        Vector momentum;
        double squares = 0;
        totalMass = 0;
        for (std::size_t i = 0; i < velocities.size(); i++) {
            const double mass = beads().particleMass[i];
            momentum += velocities[i] * mass;
            squares += velocities[i].dot(velocities[i]) * mass;
            totalMass += mass;
        }
        return {momentum / totalMass, std::sqrt(squares / totalMass)};
    }

    /**
     * Shear makes a drift grow without bound, so one that comes with new velocities is taken away. OpenMM announces a
     * checkpoint as new velocities too, so they count as new if their drift is not the one that the last step left.
     */
    void removeNewDrift() {
        const auto [drift, speed] = measureDrift();
        const std::optional<Vector> left = arrays.get<Vector>(prefix + "Drift");
        if (const Vector change = drift - left.value_or(Vector()); !(std::sqrt(change.dot(change)) > 1e-9 * speed))
            return;
        for (Vec3& velocity : velocities)
            velocity -= drift;
        context.setVelocities(velocities);
        book(-0.5 * totalMass * drift.dot(drift));
    }

    /** The rate at which the flow works against these terms: minus their virial, contracted with A. */
    double powerAgainst(const std::vector<ParticleTerms>& terms) const {
        const auto [xx, xy, xz, yy, yz, zz] = progress.getFlow().pack<double>();
        double power = 0;
        for (const ParticleTerms& each : terms) {
            const std::array<double, 6>& w = each.virial;
            power -= xx * w[0] + yy * w[1] + zz * w[2] + xy * w[3] + xz * w[4] + yz * w[5];
        }
        return power;
    }

    void bookForces(double time) {
        if (!forcePower)
            forcePower = powerAgainst(sumForceTerms(context, forces.getGroups(), VirialKind::Total, true));
        book(time * (*forcePower + powerAgainst(thermalPressure.sumTerms(VirialKind::Stress))));
    }

    void bookKernels() {
        numUnbooked = 0;
        book(kernel->takeWork() + sweep.takeWork());
    }

    double measureConservedEnergy() {
        const double potential = forces.areCurrent() ? forces.getEnergy() : forces.evaluate(true);
        const EnergySums sums = particles.sumEnergies();
        return potential + sums.kinetic + sums.internal + sums.reservoirs + sums.formation - ledger.sum();
    }

    const Live<Deformation> deformation;
    const std::string prefix;
    const std::unique_ptr<DeformationKernel> kernel = particles.createKernel<DeformationKernel>();
    SweepKernel& sweep;
    SystemForces& forces;
    ThermalPressure& thermalPressure;
    Ledger& ledger;
    NamedArrays& arrays;
    const double stockCutoff;
    Progress progress;
    /** That against our Forces at the present positions. */
    std::optional<double> forcePower;
    /** Without a virial, the conserved energy when the books were opened. */
    std::optional<double> conserved;
    std::vector<Vec3> velocities;
    double totalMass = 0;
    int numUnbooked = 0;
    bool isEdited = true, areBooksOpen = false;
};

[[maybe_unused]] const bool HasBoxDeformation = registerDrivingForce<Deformation, DeformationStage>();

} // namespace
} // namespace dpde
