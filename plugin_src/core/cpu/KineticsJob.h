#pragma once

// What Routines::findExtents works on.

#include <cstddef>
#include <cstdint>

namespace dpde::cpu {

struct Reactant {
    int species;
    float order;
};

struct RateLaw {
    /** That of the extent of one step, with kT in place of T. */
    float logPrefactor;
    float temperatureExponent, activationEnergy, heat;
    int numReactants;
    const Reactant* reactants;
    /** For each species. */
    const float* changes;
};

struct KineticsJob {
    int numSpecies, numReactions;
    const RateLaw* reactions;
    /** As in MixtureColumns. */
    const float* columns;
    std::ptrdiff_t columnLength;
    /** Below this energy an endothermic reaction is held back. */
    float lowestEnergy;
};

/** Beads with one mechanism, side by side. The names are those of physics/Kinetics.inc. */
struct alignas(64) KineticsBlock {
    static constexpr int Size = 32, MaxRows = 64;

    float amounts[MaxRows][Size];
    float energy[Size], scale[Size], trace[Size], ownShare[Size], otherBeta[Size];
    int knot[Size];
    /** The result. */
    float extents[MaxRows][Size];
};

} // namespace dpde::cpu
