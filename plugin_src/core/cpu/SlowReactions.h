#pragma once

#include "core/cpu/MixtureColumns.h"
#include "core/cpu/Routines.h"
#include "core/model/HostBeads.h"
#include "core/model/ScalarKinetics.h"

namespace dpde::cpu {

/** The reactions of those beads for which one explicit step will do, with SIMD across the beads. */
class SlowReactions {
public:
    explicit SlowReactions(const Routines& routines) : routines(routines) {}

    /** Takes those of the `pending` beads that it can, and clears their marks. The rest is as in physics/Kinetics.inc.
     */
    void react(HostBeads& host, const std::vector<scalar::Neighbourhood>& neighbourhoods, double logVolume, double time,
               std::vector<char>& pending);

private:
    const Routines& routines;
    std::shared_ptr<const Model> model;
    Mixtures mixtures;
};

} // namespace dpde::cpu
