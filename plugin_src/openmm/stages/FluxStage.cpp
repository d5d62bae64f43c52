// The stage that integrates the fluxes of momentum and heat. docs/driving.md has the formulas.

#include "openmm/forces/PairForceImpl.h"
#include "openmm/stages/Stages.h"

using namespace OpenMM;

namespace dpde {
namespace {

class FluxStage : public Stage, public SubstepListener {
public:
    explicit FluxStage(const RunParts& run)
        : Stage(run.particles), sweep(run.sweep), forces(run.forces), thermalPressure(run.thermalPressure),
          record(run.record) {
        run.listeners.push_back(this);
    }

    void check(const Settings& settings, const Model* /*current*/) override {
        if (!settings.recordFluxes)
            return;
        for (const Force* force : forces.survey.foreignForces)
            if (forces.isIntegrated(*force))
                throw Error(
                    text("The fluxes of the ", describe(*force), " cannot be recorded: OpenMM does not tell what its ",
                         "pairs carry. Use the Forces of openmm_dpde, such as TabulatedPairForce.fromForce(), or call ",
                         "setRecordFluxes(False)."));
        if (!beads().areParticles())
            throw Error("Fluxes cannot be recorded with constraints or virtual sites: OpenMM does not tell what those "
                        "carry. Remove them, or call setRecordFluxes(False).");
    }

    // The trapezoid rule. The sweep changes the velocities, so the sample at the end of a step is taken in two halves.
    void afterKick(const VerletStep& step, bool isLast) override {
        if (!model().recordFluxes)
            return;
        forceTerms = sumForceTerms(context, forces.getGroups(), VirialKind::EnergyFlux, true);
        addSample(isLast ? 0.5 * step.size : step.size, {});
    }

    void apply() override {
        if (model().recordFluxes)
            addSample(0.5 * model().stepSize / model().numSubsteps, sweep.takeFluxes());
    }

private:
    /** The terms of the thermal force, which a sweep changes, with the energies of formation. */
    std::vector<ParticleTerms> sumEosTerms() {
        std::vector<ParticleTerms> terms = thermalPressure.sumTerms(VirialKind::EnergyFlux);
        const VariableEosTables& tables = model().variableEos;
        if (const std::size_t width = tables.speciesNames.size(); width > 0) {
            const std::vector<double> amounts = particles.get(CompositionField);
            terms.resize(beads().size());
            for (std::size_t i = 0; i < terms.size(); i++)
                terms[i].energy += tables.sumFormationEnergies(model().beadClass[i], &amounts[i * width]);
            const std::vector<double> debts = particles.get(DebtField);
            for (std::size_t i = 0; i < debts.size(); i++)
                terms[i].energy -= debts[i];
        }
        return terms;
    }

    /** Sets `velocities`, and returns that of the frame: walls are the laboratory, and else the centre of mass is. */
    Vector findVelocities() {
        context.getVelocities(velocities);
        for (const Driving::Wall& wall : model().driving.walls)
            velocities[wall.particle] = wall.velocity;
        if (beads().hasWalls || forces.survey.hasPlanarWall)
            return {};
        Vector momentum;
        double mass = 0;
        for (std::size_t i = 0; i < velocities.size(); i++) {
            momentum += velocities[i] * beads().particleMass[i];
            mass += beads().particleMass[i];
        }
        return momentum / mass;
    }

    /** Adds what the particles and the pair terms carry in so much time, and what pair steps have carried. */
    void addSample(double time, const Fluxes& ofPairSteps) {
        const Vector frame = findVelocities();
        const std::vector<double> energies = particles.get(InternalEnergyField);
        std::vector<ParticleTerms> withEos = sumEosTerms();
        if (!withEos.empty())
            addTerms(withEos, forceTerms);
        const std::vector<ParticleTerms>& terms = withEos.empty() ? forceTerms : withEos;
        const Model& current = model();
        Fluxes flux;
        for (int i = 0; i < current.beads.size(); i++) {
            const Vector v = Vector(velocities[i]) - frame, p = v * current.beads.particleMass[i];
            const bool onlyCounts = current.hasReservoirs && current.eosOfBead(i).isReservoir();
            flux.energy += v * (0.5 * p.dot(v) + (onlyCounts ? 0 : energies[i]));
            for (int axis = 0; axis < 3; axis++)
                flux.momentum[axis] += p * v[axis];
            if (terms.empty())
                continue;
            const auto& [xx, yy, zz, xy, xz, yz] = terms[i].virial;
            const std::array<Vector, 3> virial = {Vector(xx, xy, xz), Vector(xy, yy, yz), Vector(xz, yz, zz)};
            for (int axis = 0; axis < 3; axis++) {
                flux.momentum[axis] += virial[axis];
                flux.energy[axis] += terms[i].energy * v[axis] + virial[axis].dot(v);
            }
        }
        Fluxes total = readFluxes(record).value_or(Fluxes());
        for (int axis = 0; axis < 3; axis++) {
            total.momentum[axis] += flux.momentum[axis] * time + ofPairSteps.momentum[axis];
            total.energy[axis] +=
                flux.energy[axis] * time + ofPairSteps.energy[axis] - ofPairSteps.momentum[axis].dot(frame);
        }
        record.arrays.put("Fluxes", total);
    }

    SweepKernel& sweep;
    const SystemForces& forces;
    ThermalPressure& thermalPressure;
    RunRecord& record;
    /** Those of all Forces at the present positions, or none. */
    std::vector<ParticleTerms> forceTerms;
    std::vector<Vec3> velocities;
};

} // namespace

std::optional<Fluxes> readFluxes(const RunRecord& record) { return record.arrays.get<Fluxes>("Fluxes"); }

std::unique_ptr<Stage> createFluxStage(const RunParts& run) { return std::make_unique<FluxStage>(run); }

} // namespace dpde
