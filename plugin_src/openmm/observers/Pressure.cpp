#include "openmm/observers/Pressure.h"

#include "core/model/Warnings.h"
#include "openmm/forces/CutoffJumps.h"
#include "openmm/forces/PairForceImpl.h"
#include "openmm/integrator/DPDEIntegrator.h"
#include "openmm/stages/ConstantEnthalpyBarostat.h"
#include <openmm/CompoundIntegrator.h>
#include <openmm/NonbondedForce.h>
#include <openmm/VirtualSite.h>
#include <openmm/reference/ReferenceVirtualSites.h>

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

/** OpenMM gives the ContextImpl only to a Force. */
struct ImplAccess : Force {
    using Force::getContextImpl;
    ForceImpl* createImpl() const override { return nullptr; }
    bool usesPeriodicBoundaryConditions() const override { return false; }
};

/**
 * What is kept between measurements. It lives among the ForceImpls of the Context, and exerts no force: that is the
 * only way to be destroyed before the device that its linked Context shares, also by reinitialize().
 */
class Gauge : public ForceImpl {
public:
    static Gauge& of(ContextImpl& context) {
        std::vector<ForceImpl*>& impls = context.getForceImpls();
        for (ForceImpl* impl : impls)
            if (auto* gauge = dynamic_cast<Gauge*>(impl))
                return *gauge;
        return dynamic_cast<Gauge&>(*impls.emplace_back(new Gauge()));
    }

    /** OpenMM's barostats compare energies that are not shifted. */
    void warnOfJumps(ContextImpl& context) {
        for (const Force* barostat : ForceSurvey(context.getSystem()).barostats) {
            if (describeBarostat(*barostat).frequency == 0 || std::exchange(hasCheckedJumps, true))
                continue;
            CutoffJumps jumps;
            jumps.update(context);
            if (const double shift = jumps.computeShift(context);
                std::abs(shift) > 1e-3 * context.getSystem().getNumParticles())
                warn(text("The energy of a pair jumps at the cutoff. The ", describe(*barostat), " feels that jump, ",
                          "but the particles do not, so their pressure differs from the one that was set by about ",
                          shift / (volumeOf(boxOf(context)) * Bar), " bar. Shift the potential to 0 at its cutoff, ",
                          "or use a ConstantEnthalpyBarostat."));
        }
    }

    void initialize(ContextImpl& /*context*/) override {}
    const Force& getOwner() const override { return owner; }
    void updateContextState(ContextImpl& /*context*/, bool& /*forcesInvalid*/) override {}
    double calcForcesAndEnergy(ContextImpl& /*context*/, bool /*forces*/, bool /*energy*/, int /*groups*/) override {
        return 0;
    }
    std::map<std::string, double> getDefaultParameters() override { return {}; }
    std::vector<std::string> getKernelNames() override { return {}; }

    StrainProbe probe;

private:
    ImplAccess owner;
    bool hasCheckedJumps = false;
};

/** The current one, or else the first, or null. */
const DPDEIntegrator* findDPDEIntegrator(const Integrator& root) {
    if (const auto* compound = dynamic_cast<const CompoundIntegrator*>(&root))
        if (const auto* current = findDPDEIntegrator(compound->getIntegrator(compound->getCurrentIntegrator())))
            return current;
    const std::vector<const DPDEIntegrator*> all = findIntegrators<DPDEIntegrator>(root);
    return all.empty() ? nullptr : all[0];
}

/** Adds the symmetric part of the outer product to six numbers. */
void addOuter(double* sums, const Vec3& a, const Vec3& b) {
    for (int k = 0; k < 6; k++) {
        const auto [i, j] = TensorAxes[k];
        sums[k] += 0.5 * (a[i] * b[j] + a[j] * b[i]);
    }
}

/** The parts of the pressure that belong to particles, at one instant. */
class Measurement {
public:
    explicit Measurement(Context& owner)
        : context(ImplAccess().getContextImpl(owner)), integrator(findDPDEIntegrator(context.getIntegrator())),
          run(integrator != nullptr ? &integrator->getRun() : nullptr),
          ownBeads(run != nullptr ? nullptr : std::make_unique<Beads>(beadsOf(context.getSystem()))),
          beads(run != nullptr ? run->getBeads() : *ownBeads),
          groups(context.getIntegrator().getIntegrationForceGroups()) {}

    bool hasVolume() const {
        return context.getSystem().usesPeriodicBoundaryConditions() ||
               (integrator != nullptr && integrator->getSettings().getBoundaries(false).periodic);
    }

    /** Those that act between particles, and are not ours. */
    std::vector<const Force*> findStockForces() const {
        std::vector<const Force*> found;
        for (const Force* force : ForceSurvey(context.getSystem()).foreignForces) {
            const auto* nonbonded = dynamic_cast<const NonbondedForce*>(force);
            const bool counts = isInGroups(force->getForceGroup(), groups) ||
                                (nonbonded != nullptr && isInGroups(nonbonded->getReciprocalSpaceForceGroup(), groups));
            if (counts && !isField(*force))
                found.push_back(force);
        }
        return found;
    }

    /** Twice the kinetic energy tensor of the beads. */
    Tensor sumKinetic() const {
        std::vector<Vec3> velocities;
        context.getVelocities(velocities);
        Tensor sums = {};
        for (int bead = 0; bead < beads.size(); bead++)
            if (beads.inverseMass[bead] > 0) {
                const Vec3 velocity = beads.centreOf(bead, velocities);
                addOuter(sums.data(), velocity, velocity / beads.inverseMass[bead]);
            }
        return sums;
    }

    std::vector<double> sumKineticByBin(const std::int64_t* bins, const std::vector<Vec3>& flows) const {
        std::vector<Vec3> velocities;
        context.getVelocities(velocities);
        std::vector<double> sums(6 * flows.size(), 0);
        for (int bead = 0; bead < beads.size(); bead++) {
            const Vec3 velocity = beads.centreOf(bead, velocities);
            for (int k = beads.firstMember[bead]; k < beads.firstMember[bead + 1]; k++)
                if (const auto bin = static_cast<std::size_t>(bins[beads.members[k]]); bin < flows.size()) {
                    const Vec3 peculiar = velocity - flows[bin];
                    addOuter(&sums[6 * bin], peculiar * beads.particleMass[beads.members[k]], peculiar);
                }
        }
        return sums;
    }

    /** Of our Forces and of heat, and what beads and virtual sites change in that of all Forces. It may be empty. */
    std::vector<ParticleTerms> sumTerms() const {
        std::vector<ParticleTerms> terms = beads.areParticles() ? std::vector<ParticleTerms>() : computeCorrections();
        addTerms(terms, sumForceTerms(context, groups, VirialKind::Stress, false));
        if (run != nullptr)
            addTerms(terms, run->sumThermalPressure());
        return terms;
    }

    ContextImpl& context;

private:
    /**
     * The virial of a Force is its work when every particle follows a strain. In truth the members of a bead follow
     * its centre, and a virtual site follows its parents. This is the work along the difference.
     */
    std::vector<ParticleTerms> computeCorrections() const {
        std::vector<Vec3> positions, forces;
        context.getPositions(positions);
        const SystemForces* saved = run != nullptr ? &run->getForces() : nullptr;
        if (saved == nullptr || !saved->survey.hasForces || saved->survey.changesSilently || !saved->areCurrent() ||
            saved->getGroups() != groups)
            context.calcForcesAndEnergy(true, false, groups);
        context.getForces(forces);

        std::vector<Vec3> centres = positions;
        for (int bead = 0; bead < beads.size(); bead++)
            if (beads.firstMember[bead + 1] - beads.firstMember[bead] > 1) {
                const Vec3 centre = beads.centreOf(bead, positions);
                for (int k = beads.firstMember[bead]; k < beads.firstMember[bead + 1]; k++)
                    centres[beads.members[k]] = centre;
            }

        std::vector<ParticleTerms> terms(positions.size());
        if (beads.hasVirtualSites) {
            const ReferenceVirtualSites sites(context.getSystem());
            forces = undistribute(sites, positions, forces);
            addSiteCorrections(sites, positions, centres, forces, terms);
        }
        for (const int i : beads.members)
            addOuter(terms[i].virial.data(), centres[i] - positions[i], forces[i]);
        return terms;
    }

    /** The forces as they were before those on sites were passed to their parents, which may be sites too. */
    std::vector<Vec3> undistribute(const ReferenceVirtualSites& sites, const std::vector<Vec3>& positions,
                                   const std::vector<Vec3>& totals) const {
        const System& system = context.getSystem();
        const auto depthOf = [&](const auto& self, int particle) -> int {
            int depth = 0;
            if (system.isVirtualSite(particle))
                for (int k = 0; k < system.getVirtualSite(particle).getNumParticles(); k++)
                    depth = std::max(depth, 1 + self(self, system.getVirtualSite(particle).getParticle(k)));
            return depth;
        };
        int depth = 0;
        for (int i = 0; i < system.getNumParticles(); i++)
            depth = std::max(depth, depthOf(depthOf, i));

        // Each pass puts one generation right.
        std::vector<Vec3> forces = totals;
        for (int pass = 0; pass < depth; pass++) {
            std::vector<Vec3> distributed = forces;
            sites.distributeForces(system, positions, distributed, edgesOf(boxOf(context)).data());
            for (std::size_t i = 0; i < forces.size(); i++)
                forces[i] += totals[i] - distributed[i];
        }
        return forces;
    }

    void addSiteCorrections(const ReferenceVirtualSites& sites, const std::vector<Vec3>& positions,
                            const std::vector<Vec3>& centres, const std::vector<Vec3>& forces,
                            std::vector<ParticleTerms>& terms) const {
        constexpr double Step = 1e-5;
        const System& system = context.getSystem();
        for (int k = 0; k < 6; k++) {
            const auto strained = [axes = TensorAxes[k]](const Vec3& r, double strain) {
                Vec3 shift;
                shift[axes.first] += 0.5 * strain * r[axes.second];
                shift[axes.second] += 0.5 * strain * r[axes.first];
                return shift;
            };
            const auto placeSites = [&](double strain) {
                std::vector<Vec3> moved = positions;
                for (std::size_t i = 0; i < moved.size(); i++)
                    moved[i] += strained(centres[i], strain);
                std::array<Vec3, 3> box = edgesOf(boxOf(context));
                for (Vec3& vector : box)
                    vector += strained(vector, strain);
                sites.computePositions(system, moved, box.data());
                return moved;
            };
            const std::vector<Vec3> ahead = placeSites(Step), behind = placeSites(-Step);
            for (int i = 0; i < system.getNumParticles(); i++)
                if (system.isVirtualSite(i))
                    terms[i].virial[k] +=
                        ((ahead[i] - behind[i]) / (2 * Step) - strained(positions[i], 1)).dot(forces[i]);
        }
    }

    const DPDEIntegrator* const integrator;
    Run* const run;
    const std::unique_ptr<Beads> ownBeads;
    const Beads& beads;
    const int groups;
};

} // namespace

int getNumDimensions(Context& context) {
    const DPDEIntegrator* integrator = findDPDEIntegrator(context.getIntegrator());
    return integrator != nullptr ? integrator->getSettings().numDimensions : 3;
}

Tensor computePressureTensor(Context& context, bool complete) {
    const Measurement measurement(context);
    if (!measurement.hasVolume())
        throw Error("Without periodic boundaries there is no volume, and so no pressure. Make the System or "
                    "the DPDEIntegrator periodic, or use computeProfile() with stress=True.");
    const int numDimensions = getNumDimensions(context);
    const auto exists = [&](int k) { return TensorAxes[k].second < numDimensions; };

    Tensor sums = measurement.sumKinetic();
    for (const ParticleTerms& terms : measurement.sumTerms())
        for (int k = 0; k < 6; k++)
            sums[k] += terms.virial[k];

    Gauge& gauge = Gauge::of(measurement.context);
    if (const std::vector<const Force*> stock = measurement.findStockForces(); !stock.empty()) {
        std::vector<Tensor> strains(complete ? 0 : 1); // one strain of all axes gives the trace
        for (int k = 0; k < (complete ? 6 : 3); k++)
            if (exists(k))
                (complete ? strains.emplace_back() : strains[0])[k] = 1;
        const std::vector<double> works = gauge.probe.computeVirials(measurement.context, stock, strains);
        for (std::size_t i = 0; i < strains.size(); i++)
            sums[std::find(strains[i].begin(), strains[i].end(), 1) - strains[i].begin()] += works[i];
    }
    gauge.warnOfJumps(measurement.context);

    const double volume = volumeOf(boxOf(measurement.context));
    for (int k = 0; k < 6; k++) {
        sums[k] = exists(k) ? sums[k] / (volume * Bar) : 0;
        if (!std::isfinite(sums[k]))
            throw Error(text("The pressure is ", sums[k],
                             ". Look for particles that overlap, and for "
                             "positions or velocities that are not finite."));
    }
    return sums;
}

std::vector<double> sumStressByBin(Context& context, const std::int64_t* bins, const std::vector<Vec3>& flows) {
    const Measurement measurement(context);
    if (const std::vector<const Force*> stock = measurement.findStockForces(); !stock.empty())
        throw Error(
            text("A stress profile cannot resolve the ", describe(*stock[0]), " in space, since OpenMM's Forces give ",
                 "no virial for each particle. Use computePressureTensor() for the whole box, or only Forces of ",
                 "openmm_dpde: TabulatedPairForce.fromForce() converts a CustomNonbondedForce."));
    std::vector<double> sums = measurement.sumKineticByBin(bins, flows);
    const std::vector<ParticleTerms> terms = measurement.sumTerms();
    for (std::size_t i = 0; i < terms.size(); i++)
        if (const auto bin = static_cast<std::size_t>(bins[i]); bin < flows.size())
            for (std::size_t k = 0; k < 6; k++)
                sums[6 * bin + k] += terms[i].virial[k];
    return sums;
}

} // namespace dpde
