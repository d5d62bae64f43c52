#pragma once

// What a platform implements, with the other headers of this folder that end in Kernel. Each kernel has one job.

#include "core/model/PairTerm.h"
#include "core/model/ParticleData.h"
#include "core/model/Tallies.h"

#include <openmm/KernelFactory.h>
#include <openmm/KernelImpl.h>
#include <openmm/Platform.h>
#include <openmm/internal/ContextImpl.h>

namespace dpde {

class ParticleKernel;

/** The pair loop of one of our Forces. */
class PairTermKernel : public OpenMM::KernelImpl {
public:
    static std::string Name() { return "DPDEPairTerm"; }
    explicit PairTermKernel(const OpenMM::Platform& platform) : KernelImpl(Name(), platform) {}

    /** Called first, and again after each update. The number of particles and the boundaries stay. */
    virtual void setTerm(std::shared_ptr<const PairTerm> term) = 0;
    /** The positions or the box may have changed. Until the next call on any kernel of the Context, all share pairs. */
    virtual void forgetPairs() = 0;
    /** Adds the forces to the Context's, and returns the energy. */
    virtual double execute(const Space& space, bool includeForces, bool includeEnergy) = 0;
    /** With slopes, the energies are half of the densities. It leaves the Context's forces as they are. */
    virtual std::vector<ParticleTerms> sumTerms(const Space& space, VirialKind kind) = 0;

    // The rest is for a term with sites.

    /** Renews their parameters by a rule from Sites::writeRule(). Returns false if it is sure that none has changed. */
    virtual bool followCompositions(ParticleKernel& particles, const std::vector<double>& rule) = 0;
    /** Four for each site of each particle. */
    virtual std::vector<double> getSiteParameters() = 0;
    /** Remembers each particle's energy from the last execute(). */
    virtual void keepEnergies() = 0;
    /** Adds what each energy has gained since then to its bead's debt. If `settles`, the beads pay what they can. */
    virtual void charge(ParticleKernel& particles, bool settles) = 0;
};

/** What a stage has to allow for. */
struct PlatformTraits {
    /** It only enqueues work, so reading anything back makes the host wait. */
    bool runsAhead = false;
    bool sumsForcesInFixedPoint = false;
    /** It moves molecules back into the box as it goes, so that forces see those images. */
    bool wrapsPositions = false;
    /** The relative error of a sum of energies after they have been scaled, at most. */
    double energyResolution = 1e-11;
};

/** A kernel that works on the beads of a ParticleKernel, which makes it and outlives it. */
class StepKernel {
public:
    virtual ~StepKernel() = default;
};

/** The beads of one DPDEIntegrator on a platform, with their fields and their Model. */
class ParticleKernel : public OpenMM::KernelImpl, public FieldStore {
public:
    static std::string Name() { return "DPDEParticles"; }
    explicit ParticleKernel(const OpenMM::Platform& platform) : KernelImpl(Name(), platform) {}

    /** Called first. `beads` outlives the kernel. */
    virtual PlatformTraits initialize(const Beads& beads) = 0;
    /** A platform that runs ahead of the host waits here, and throws the errors that it has met. */
    virtual void synchronize() {}
    /** For benchmarks: running timers and counters, by name. */
    virtual std::map<std::string, double> getDiagnostics() { return {}; }

    template <class Kernel> std::unique_ptr<Kernel> create() {
        return std::unique_ptr<Kernel>(static_cast<Kernel*>(createKernel(Kernel::Name).release()));
    }

protected:
    virtual std::unique_ptr<StepKernel> createKernel(const std::string& name) = 0;

    /** For createKernel(): builds the one of these classes that has the name. */
    template <class... Kernels, class Particles>
    static std::unique_ptr<StepKernel> createOneOf(const std::string& name, Particles& particles) {
        std::unique_ptr<StepKernel> kernel;
        const auto offer = [&](auto* tag) {
            using Kernel = std::remove_pointer_t<decltype(tag)>;
            if (name == Kernel::Name)
                kernel = std::make_unique<Kernel>(particles);
        };
        (offer(static_cast<Kernels*>(nullptr)), ...);
        if (!kernel)
            throw Error(text("This platform has no kernel for ", name, ". Use another platform."));
        return kernel;
    }
};

/** One energy projection: the factor that it needed, and the internal energy that it found. */
struct Scaling {
    double factor, internal;
};

class EnergyKernel : public StepKernel {
public:
    static constexpr const char* Name = "sums of energies";
    static constexpr std::size_t QueueLength = 256;

    virtual EnergySums sum() = 0;
    /** Multiplies every internal energy but those of reservoirs. */
    virtual void scale(double factor) = 0;
    /**
     * Only where the platform runs ahead, up to QueueLength times in a row. It takes the potential energy from the last
     * evaluation of forces, all of which must be ours. It scales nothing if its factor is not positive and finite.
     */
    virtual void queueProjection(double /*totalEnergy*/, bool /*hasForces*/) {}
    /** Waits for those queued since the last call. */
    virtual std::vector<Scaling> takeProjections() { return {}; }
};

class WallKernel : public StepKernel {
public:
    static constexpr const char* Name = "walls";

    /** Adds the Context's forces on the walls, times `kickTime`, to their impulses, and moves them for `driftTime`. */
    virtual void drive(double kickTime, double driftTime) = 0;
    /** The momentum that each wall has taken up since the last call. */
    virtual std::vector<Vector> takeImpulses() = 0;
};

/** The pair terms of a MieGruneisenEOS, in which a bead's slope is the derivative of its energy by its density. */
class ThermalPressureKernel : public StepKernel {
public:
    static constexpr const char* Name = "thermal pressure";

    /** The positions or the box may have changed since the last drift. */
    virtual void forgetPairs() = 0;
    /** Renews the DensityField and the ScaleField. If `adiabatic`, each energy changes by the factor of its Theta. */
    virtual void findDensities(const Space& space, bool adiabatic) = 0;
    /** These two take the last densities, and the present internal energies. A wall adds its kick to its impulse. */
    virtual void kick(const Space& space, double time) = 0;
    virtual std::vector<ParticleTerms> sumTerms(const Space& space, VirialKind kind) = 0;
};

class ReactionKernel : public StepKernel {
public:
    static constexpr const char* Name = "reactions";

    /** `volume` is that of a particle whose EOS names none. Calls throwKineticsFailed(), now or when synchronizing. */
    virtual void react(double time, double volume) = 0;
};

/** Gives the platform of this name, if OpenMM has it, kernels that are built from (platform, context). */
template <class Particles, class PairTerms> void registerKernels(const std::string& platformName) {
    struct Factory : OpenMM::KernelFactory {
        OpenMM::KernelImpl* createKernelImpl(std::string name, const OpenMM::Platform& platform,
                                             OpenMM::ContextImpl& context) const override {
            if (name == ParticleKernel::Name())
                return new Particles(platform, context);
            return new PairTerms(platform, context);
        }
    };
    for (int i = 0; i < OpenMM::Platform::getNumPlatforms(); i++) {
        OpenMM::Platform& platform = OpenMM::Platform::getPlatform(i);
        if (platform.getName() == platformName && !platform.supportsKernels({ParticleKernel::Name()})) {
            auto* factory = new Factory(); // the platform owns it
            platform.registerKernelFactory(ParticleKernel::Name(), factory);
            platform.registerKernelFactory(PairTermKernel::Name(), factory);
        }
    }
}

} // namespace dpde
