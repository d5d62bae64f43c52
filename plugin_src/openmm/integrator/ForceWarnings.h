#pragma once

#include "openmm/stages/SystemForces.h"

#include <functional>

namespace dpde {

struct ForceCopy;

/** Warns, once each, of Forces that run beside a DPDEIntegrator but may not do what the user expects. */
class ForceWarnings {
public:
    ForceWarnings(const RunParticles& particles, const SystemForces& forces)
        : particles(particles), context(particles.getContext()), forces(forces) {}

    /** These return false if the user has made a warning an error, which Python is then about to raise. */
    bool warnBeforeSteps();
    bool warnOfWrapping();
    /** Called after each projected step, and looks at ever fewer of them. */
    bool warnOfJumps();
    void stateChanged(OpenMM::State::DataType changed);

private:
    bool warnOfBarostat(const OpenMM::Force& barostat);
    /** `topic` tells the warnings about one force apart. */
    bool warnOnce(const OpenMM::Force& force, int topic, const std::function<std::string()>& message);

    const RunParticles& particles;
    OpenMM::ContextImpl& context;
    const SystemForces& forces;
    std::set<std::pair<const OpenMM::Force*, int>> given;
    std::uint64_t numChanges = 0, nextProbe = 0;
    std::uint64_t numProjected = 0, nextLook = 0;
    std::map<const OpenMM::Force*, std::shared_ptr<ForceCopy>> copies;
};

} // namespace dpde
