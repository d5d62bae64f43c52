// The stage that integrates the fluxes of momentum and heat. docs/driving.md has the formulas.

#include "api/forces/PairForceImpl.h"
#include "api/integrator/Dynamics.h"

using namespace OpenMM;

namespace dpde {
namespace {

class FluxStage : public Stage {
public:
    using Stage::Stage;

    void check() override {
        if (!d.settings.recordFluxes)
            return;
        for (const Force* force : d.survey.foreignForces)
            if (isIntegrated(*force))
                throw OpenMMException(
                    text("The fluxes of the ", describe(*force), " cannot be recorded: OpenMM does not tell what its ",
                         "pairs carry. Use the Forces of openmm_dpde, such as TabulatedPairForce.fromForce(), or call ",
                         "setRecordFluxes(False)."));
        if (!d.beads.areParticles())
            throw OpenMMException("Fluxes cannot be recorded with constraints or virtual sites: OpenMM does not tell "
                                  "what those carry. Remove them, or call setRecordFluxes(False).");
    }

    void prepare(StepRecord& step) override {
        if (d.settings.recordFluxes)
            step.followSubsteps.push_back(this);
    }

    // The trapezoid rule. The sweep changes the velocities, so the sample at the end of a step is taken in two halves.
    void afterKick(const VerletStep& verlet, bool isLast) override {
        sumForceTerms();
        addSample(isLast ? 0.5 * verlet.size : verlet.size);
    }

    void apply(StepRecord& /*step*/) override {
        if (!d.settings.recordFluxes)
            return;
        const Vec3 frame = addSample(0.5 * d.integrator.getStepSize() / d.settings.numSubsteps);
        const Fluxes pairs = d.kernel.takePairFluxes();
        Fluxes& total = totals();
        for (int axis = 0; axis < 3; axis++) {
            total.momentum[axis] += pairs.momentum[axis];
            total.energy[axis] += pairs.energy[axis] - pairs.momentum[axis].dot(frame);
        }
    }

    void save(Chunks& chunks) const override {
        if (d.transport.fluxes)
            chunks.put("Fluxes", *d.transport.fluxes);
    }

    void restore(const Chunks& chunks) override { d.transport.fluxes = chunks.get<Fluxes>("Fluxes"); }

private:
    bool isIntegrated(const Force& force) const {
        return (static_cast<unsigned>(d.integrator.getIntegrationForceGroups()) >> force.getForceGroup() & 1U) != 0;
    }

    Fluxes& totals() { return d.transport.fluxes ? *d.transport.fluxes : d.transport.fluxes.emplace(); }

    void sumForceTerms() {
        terms.clear();
        for (ForceImpl* impl : d.context.getForceImpls()) {
            auto* ours = dynamic_cast<PairForceImpl*>(impl);
            if (ours == nullptr || !isIntegrated(ours->getOwner()))
                continue;
            std::vector<ParticleTerms> more = ours->sumFluxTerms(d.context);
            for (std::size_t i = 0; i < terms.size(); i++) {
                more[i].energy += terms[i].energy;
                for (std::size_t k = 0; k < more[i].virial.size(); k++)
                    more[i].virial[k] += terms[i].virial[k];
            }
            terms = std::move(more);
        }
    }

    /** Those of the Forces, with the thermal force, which a sweep changes, and the energies of formation. */
    std::vector<ParticleTerms> withBeadEosTerms() {
        std::vector<ParticleTerms> all = terms;
        all.resize(d.beads.size());
        if (d.hasThermalPressure()) { // as for a LocalDensityForce, a moving particle works only on its partners
            const std::vector<double> whole = d.kernel.getBeadEos().computeVirials(false);
            const std::vector<double> own = d.kernel.getBeadEos().computeVirials(true);
            for (std::size_t k = 0; k < whole.size(); k++)
                all[k / 6].virial[k % 6] += 2 * (whole[k] - own[k]);
        }
        const BeadEosTables& tables = d.model->beadEos;
        if (const std::size_t width = tables.speciesNames.size(); width > 0) {
            const std::vector<double> amounts = d.kernel.getField(CompositionField);
            for (std::size_t i = 0; i < all.size(); i++)
                all[i].energy += tables.sumFormationEnergies(d.model->beadClass[i], &amounts[i * width]);
        }
        return all;
    }

    /** Sets `velocities`, and returns that of the frame: walls are the laboratory, and else the centre of mass is. */
    Vec3 findVelocities() {
        d.context.getVelocities(velocities);
        for (const Driving::Wall& wall : d.model->driving.walls)
            velocities[wall.particle] = wall.velocity;
        if (d.beads.hasWalls)
            return {};
        Vec3 momentum;
        double mass = 0;
        for (std::size_t i = 0; i < velocities.size(); i++) {
            momentum += velocities[i] * d.beads.particleMass[i];
            mass += d.beads.particleMass[i];
        }
        return momentum / mass;
    }

    /** Adds what the particles and the Forces carry in so much time. Returns the velocity of the frame. */
    Vec3 addSample(double time) {
        const Vec3 frame = findVelocities();
        const std::vector<double> energies = d.kernel.getField(InternalEnergyField);
        const std::vector<ParticleTerms> own =
            d.model->beadEos.numbers.empty() ? std::vector<ParticleTerms>() : withBeadEosTerms();
        const std::vector<ParticleTerms>& all = own.empty() ? terms : own;
        Fluxes flux;
        for (int i = 0; i < d.beads.size(); i++) {
            const Vec3 v = velocities[i] - frame, p = v * d.beads.particleMass[i];
            const bool onlyCounts = d.model->hasReservoirs && d.model->eosOfBead(i).isReservoir();
            flux.energy += v * (0.5 * p.dot(v) + (onlyCounts ? 0 : energies[i]));
            for (int axis = 0; axis < 3; axis++)
                flux.momentum[axis] += p * v[axis];
            if (all.empty())
                continue;
            const auto& [xx, yy, zz, xy, xz, yz] = all[i].virial;
            const std::array<Vec3, 3> virial = {Vec3(xx, xy, xz), Vec3(xy, yy, yz), Vec3(xz, yz, zz)};
            for (int axis = 0; axis < 3; axis++) {
                flux.momentum[axis] += virial[axis];
                flux.energy[axis] += all[i].energy * v[axis] + virial[axis].dot(v);
            }
        }
        Fluxes& total = totals();
        total.energy += flux.energy * time;
        for (int axis = 0; axis < 3; axis++)
            total.momentum[axis] += flux.momentum[axis] * time;
        return frame;
    }

    /** Those of all Forces at the present positions, or none. */
    std::vector<ParticleTerms> terms;
    std::vector<Vec3> velocities;
};

} // namespace

std::unique_ptr<Stage> createFluxStage(Dynamics& dynamics) { return std::make_unique<FluxStage>(dynamics); }

} // namespace dpde
