#pragma once

// What a platform implements.

#include "api/eos/BeadEosKernel.h"
#include "api/forces/PairForceModel.h"
#include "api/integrator/Model.h"
#include "api/state/Fields.h"
#include "openmm/KernelFactory.h"
#include "openmm/KernelImpl.h"
#include "openmm/Platform.h"
#include "openmm/internal/ContextImpl.h"

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace dpde {

/** Periodic box vectors in OpenMM's reduced form. */
using Box = std::array<OpenMM::Vec3, 3>;

inline Box boxOf(OpenMM::ContextImpl& context) {
    Box box;
    context.getPeriodicBoxVectors(box[0], box[1], box[2]);
    return box;
}

inline double volumeOf(const Box& box) { return box[0][0] * box[1][1] * box[2][2]; }

struct MoveCounts {
    std::int64_t attempted = 0;
    /** For any cause. */
    std::int64_t rejected = 0;
    /** Rejected because an internal energy would not have stayed positive. */
    std::int64_t negative = 0;

    MoveCounts& operator+=(const MoveCounts& other) {
        attempted += other.attempted;
        rejected += other.rejected;
        negative += other.negative;
        return *this;
    }
};

struct Statistics {
    MoveCounts friction, conduction;

    Statistics& operator+=(const Statistics& other) {
        friction += other.friction;
        conduction += other.conduction;
        return *this;
    }
};

/** In kJ/mol. `internal` is without the reservoirs, and `formation` is that of the molecules in reactive beads. */
struct EnergySums {
    double kinetic = 0, internal = 0, reservoirs = 0, formation = 0;
};

/** One energy projection: the factor that it needed, and the internal energy that it found. */
struct Scaling {
    double factor, internal;
};

struct VerletStep {
    double size;
    double constraintTolerance;
    /** If not, the Context's forces are not evaluated and must be taken as zero. */
    bool hasForces;
};

/**
 * A pair of holders, and when the sweep took it. Phases run one after another. The groups of a phase run at the same
 * time, each going through its rounds in order, and so do the pairs of a round.
 */
struct SweptPair {
    int first, second, phase, group, round;
};

/**
 * The parts of a DPDE step. DPDEIntegrator calls them in this order, and evaluates the forces between
 * kickAndDrift() and kick(). In two dimensions no call changes z, and v_z is 0 after either kick.
 */
class IntegrateDPDEStepKernel : public OpenMM::KernelImpl, public DrivingKernel {
public:
    static std::string Name() { return "IntegrateDPDEStep"; }
    explicit IntegrateDPDEStepKernel(const OpenMM::Platform& platform) : KernelImpl(Name(), platform) {}

    /** Called once. `beads` outlives the kernel. */
    virtual void initialize(const OpenMM::System& system, const Beads& beads) = 0;
    /** Called after initialize(), and again whenever a setting has changed. */
    virtual void setModel(std::shared_ptr<const Model> model) = 0;

    /** The first half of velocity Verlet, with position constraints and virtual sites. It may reorder atoms. */
    virtual void kickAndDrift(const VerletStep& step) = 0;
    /** The second half of velocity Verlet, with velocity constraints. */
    virtual void kick(const VerletStep& step) = 0;
    /** Sets the Context's forces to 0, if our Forces can add to them without the rest of OpenMM's evaluation. */
    virtual bool clearForces() { return false; }
    /**
     * One friction and one conduction step for every pair of beads within the cutoff.
     * Returns -1, or without Metropolis a holder whose energy a move would have made negative.
     */
    virtual int sweep(std::uint32_t seed, std::uint64_t sweepNumber) = 0;
    /** Called before step() returns: a platform that runs ahead of the host reports its errors here at the latest. */
    virtual void synchronize() {}

    /** Only for a Model with a MieGruneisenEOS or a ReactiveEOS. */
    virtual BeadEosKernel& getBeadEos() = 0;

    virtual EnergySums sumEnergies() = 0;
    /** Multiplies every internal energy but those of reservoirs. */
    virtual void scaleInternalEnergies(double factor) = 0;
    /**
     * How many projections the platform can queue without making the host wait. With 0 it needs neither of the next
     * two. A queued one takes the potential energy from the last evaluation of forces, all of which must be ours. It
     * scales nothing if its factor is not positive and finite.
     */
    virtual std::size_t getProjectionQueueLength() const { return 0; }
    virtual void queueProjection(double /*totalEnergy*/, bool /*hasForces*/) {}
    /** Waits for those queued since the last call. */
    virtual std::vector<Scaling> takeProjections() { return {}; }
    /** The relative error of sumEnergies() after scaleInternalEnergies(), at most. */
    virtual double getEnergyResolution() const { return 1e-11; }

    /** Whether the platform moves molecules back into the box as it goes, so that forces see those images. */
    virtual bool wrapsPositions() const { return false; }
    /** Changes whenever the platform reorders its atoms, which leaves the Context's forces with the wrong ones. */
    virtual std::uint64_t getAtomOrder() const { return 0; }
    virtual bool sumsForcesInFixedPoint() const { return false; }

    /** In the order of the beads. The internal energies start as zeros. */
    virtual std::vector<double> getField(Field field) = 0;
    virtual void setField(Field field, const std::vector<double>& values) = 0;
    /** The counts since the last call. */
    virtual Statistics takeStatistics() = 0;

    /** For tests: the pairs of the last sweep, in an order that gives its result. */
    virtual std::vector<SweptPair> getSweptPairs() = 0;
    /** For benchmarks: running timers and counters, by name. */
    virtual std::map<std::string, double> getDiagnostics() { return {}; }
};

/** The pair loop of one of our Forces. PairForceModel says what it sums. */
class CalcPairForceKernel : public OpenMM::KernelImpl {
public:
    static std::string Name() { return "CalcDPDEPairForce"; }
    explicit CalcPairForceKernel(const OpenMM::Platform& platform) : KernelImpl(Name(), platform) {}

    /** Called first, and again after each update. The number of particles and the periodicity stay. */
    virtual void setModel(std::shared_ptr<const PairForceModel> model) = 0;
    /**
     * The positions or the box may have changed. One kernel of the Context is told before each evaluation, so all the
     * calls of execute() and observe() until the next time may share their pairs.
     */
    virtual void forgetPairs() {}
    /** Adds the forces to the Context's, and returns the energy. `box` may be thicker than the Context's. */
    virtual double execute(const Box& box, bool includeForces, bool includeEnergy) = 0;
    /** Leaves the Context's forces as they are. */
    virtual PairObservables observe(const Box& box) = 0;
    /** For each particle, half of the evaluator's terms with its partners, without embeddings. Leaves the forces. */
    virtual std::vector<ParticleTerms> sumPairTerms(const Box& box) = 0;
};

/** Gives the platform of this name, if OpenMM has it, kernels that are built from (platform, context). */
template <class StepKernel, class ForceKernel> void registerKernels(const std::string& platformName) {
    struct Factory : OpenMM::KernelFactory {
        OpenMM::KernelImpl* createKernelImpl(std::string name, const OpenMM::Platform& platform,
                                             OpenMM::ContextImpl& context) const override {
            if (name == IntegrateDPDEStepKernel::Name())
                return new StepKernel(platform, context);
            return new ForceKernel(platform, context);
        }
    };
    for (int i = 0; i < OpenMM::Platform::getNumPlatforms(); i++) {
        OpenMM::Platform& platform = OpenMM::Platform::getPlatform(i);
        if (platform.getName() == platformName && !platform.supportsKernels({IntegrateDPDEStepKernel::Name()})) {
            auto* factory = new Factory(); // the platform owns it
            platform.registerKernelFactory(IntegrateDPDEStepKernel::Name(), factory);
            platform.registerKernelFactory(CalcPairForceKernel::Name(), factory);
        }
    }
}

} // namespace dpde
