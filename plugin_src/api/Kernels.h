#pragma once

// What a platform implements.

#include "api/integrator/Model.h"
#include "openmm/KernelFactory.h"
#include "openmm/KernelImpl.h"
#include "openmm/Platform.h"

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace dpde {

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

/** In kJ/mol. `internal` is without the reservoirs. */
struct EnergySums {
    double kinetic = 0, internal = 0, reservoirs = 0;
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
class IntegrateDPDEStepKernel : public OpenMM::KernelImpl {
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
    /**
     * One friction and one conduction step for every pair of beads within the cutoff.
     * Returns -1, or without Metropolis a holder whose energy a move would have made negative.
     */
    virtual int sweep(std::uint32_t seed, std::uint64_t sweepNumber) = 0;
    /** Called before step() returns: a platform that runs ahead of the host reports its errors here at the latest. */
    virtual void synchronize() {}

    virtual EnergySums sumEnergies() = 0;
    /** Multiplies every internal energy but those of reservoirs. */
    virtual void scaleInternalEnergies(double factor) = 0;
    /** The relative error of sumEnergies() after scaleInternalEnergies(), at most. */
    virtual double getEnergyResolution() const { return 1e-11; }

    /** One for each bead. */
    virtual std::vector<double> getInternalEnergies() = 0;
    virtual void setInternalEnergies(const std::vector<double>& energies) = 0;
    /** The counts since the last call. */
    virtual Statistics takeStatistics() = 0;

    /** For tests: the pairs of the last sweep, in an order that gives its result. */
    virtual std::vector<SweptPair> getSweptPairs() = 0;
    /** For benchmarks: running timers and counters, by name. */
    virtual std::map<std::string, double> getDiagnostics() { return {}; }
};

/** A SoftRepulsionForce as flat tables. */
struct RepulsionModel {
    bool periodic = true;
    int numClasses = 0;
    std::vector<int> particleClass;
    /** For classes i and j, entry i numClasses + j. */
    std::vector<double> repulsions, cutoffs;
    /** The largest of the cutoffs. */
    double cutoff = 0;
};

class CalcSoftRepulsionForceKernel : public OpenMM::KernelImpl {
public:
    static std::string Name() { return "CalcSoftRepulsionForce"; }
    explicit CalcSoftRepulsionForceKernel(const OpenMM::Platform& platform) : KernelImpl(Name(), platform) {}

    virtual void initialize(const RepulsionModel& model, int forceGroup) = 0;
    /** Throws, and changes nothing, if the new model needs the Context to be reinitialized. */
    virtual void update(const RepulsionModel& model) = 0;
    /** Adds the forces to the Context's, and returns the energy. */
    virtual double execute(bool includeForces, bool includeEnergy) = 0;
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
            platform.registerKernelFactory(CalcSoftRepulsionForceKernel::Name(), factory);
        }
    }
}

} // namespace dpde
