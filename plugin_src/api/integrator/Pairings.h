#pragma once

#include "api/integrator/Dynamics.h"

#include <functional>

namespace dpde {

struct ForceCopy;

/** Warns, once each, of Forces that run beside a DPDEIntegrator but may not do what the user expects. */
class Pairings {
public:
    explicit Pairings(Dynamics& dynamics) : d(dynamics) {}

    /** These return false if the user has made a warning an error, which Python is then about to raise. */
    bool warnBeforeSteps();
    bool warnOfWrapping();
    /** Called after each projected step, and looks at ever fewer of them. */
    bool warnOfJumps();
    void parametersChanged() { numChanges++; }
    void forcesChanged() { copies.clear(); }

private:
    bool warnOfBarostat(const OpenMM::Force& barostat);
    /** `topic` tells the warnings about one force apart. */
    bool warnOnce(const OpenMM::Force& force, int topic, const std::function<std::string()>& message);

    Dynamics& d;
    std::set<std::pair<const OpenMM::Force*, int>> given;
    std::uint64_t numChanges = 0, nextProbe = 0;
    std::uint64_t numProjected = 0, nextLook = 0;
    std::map<const OpenMM::Force*, std::shared_ptr<ForceCopy>> copies;
};

} // namespace dpde
