#pragma once

// A pair that crosses a cutoff gets no impulse, so the dynamics is that of the potential shifted to 0 there. Whatever
// compares energies at two volumes must use that potential too.

#include "core/model/PairTerm.h"
#include "openmm/forces/LinkedForces.h"

namespace dpde {

/** A global parameter of the Forces that createShift() makes, which multiplies their energy. By default it is 1. */
constexpr const char* ShiftFactor = "dpdeShiftFactor";

/**
 * The Force whose energy shifts one of OpenMM's to 0 at the cutoff, or null if none is needed. A Force with a
 * long-range correction needs none: the pressure of its jump is a part of the pressure of the tail.
 */
std::unique_ptr<OpenMM::Force> createShift(const OpenMM::Force& force);

/** The shifts of all Forces of a Context, ours too. */
class CutoffJumps {
public:
    /** Must be called first, and again if a Force may have been updated. */
    void update(OpenMM::ContextImpl& context);
    /** What the shifts would add to the potential energy now. */
    double computeShift(OpenMM::ContextImpl& context);

private:
    std::unique_ptr<LinkedForces> shifts;
    /** What they were made from. */
    std::vector<std::shared_ptr<const PairTerm>> models;
    std::string xml;
};

} // namespace dpde
