#pragma once

#include "core/model/Ledger.h"
#include "openmm/kernels/VerletKernel.h"
#include "openmm/stages/RunParticles.h"

namespace dpde {

/** What a run carries from step to step, besides its particles. Checkpoints hold all of it. */
struct RunRecord {
    std::uint32_t seed = 0;
    std::uint64_t sweepNumber = 0;
    Ledger ledger;
    /** What each stage keeps, under names of its own. docs/restarts.md lists them. */
    NamedArrays arrays;
};

/** From Stage::apply(), once its work is done: the other stages complete the step, and then the user gets the error. */
class ErrorAfterStep : public Error {
public:
    using Error::Error;
};

/** One part of a step. Its constructor asks for what else it needs. It books the energy that it adds in the ledger. */
class Stage {
public:
    explicit Stage(RunParticles& particles) : particles(particles), context(particles.getContext()) {}
    virtual ~Stage() = default;

    /** Throws if the stage cannot work with the System and the settings. `current` is null if no Model has them yet. */
    virtual void check(const Settings& /*settings*/, const Model* /*current*/) {}
    /** Called before a step if the user may have changed anything since the last. */
    virtual void noticeEdits(bool /*ofPositionsOrSettings*/) {}
    /** Called on all stages before anything moves, but after OpenMM's barostats and thermostats. */
    virtual void prepare() {}
    virtual void apply() = 0;
    /** Called before anyone can look at the run: books and checks what the stage has left to a device. */
    virtual void synchronize() {}
    /** Called once all stages have synchronized, so that the ledger has their entries. */
    virtual void closeBooks() {}

protected:
    const Model& model() const { return *particles.getModel(); }
    const Beads& beads() const { return particles.getBeads(); }

    RunParticles& particles;
    OpenMM::ContextImpl& context;
};

/** Is called within each Verlet step. The Context's forces are current, except in afterDrift(). */
class SubstepListener {
public:
    virtual ~SubstepListener() = default;
    virtual void beforeDrift(const VerletStep& /*step*/) {}
    /** The positions and the clock are new, and the forces are about to be evaluated. */
    virtual void afterDrift(const VerletStep& /*step*/, bool /*isLast*/) {}
    virtual void afterKick(const VerletStep& /*step*/, bool /*isLast*/) {}
};

using SubstepListeners = std::vector<SubstepListener*>;

} // namespace dpde
