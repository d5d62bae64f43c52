#pragma once

// What Routines::sweep works on.

#include "core/cpu/Slots.h"

namespace dpde::cpu {

struct alignas(32) BeadState {
    double vx, vy, vz, energy;
};

/** What differs between beads in a mixture. The inverse mass is the sum of two floats, which carry 48 bits. */
struct BeadTraits {
    float inverseMass, inverseMassRest;
    int beadClass, table;
};

/** A row of a bead's record. */
struct alignas(16) EosRow {
    float x, y, z, w;
};

using Scalar = float;
#define DPDE_GLOBAL
#include "core/physics/Scheme.inc"
#undef DPDE_GLOBAL

struct SweepJob {
    Metric metric;
    Scheme scheme;
    std::uint32_t seed;
    std::uint64_t sweepNumber;
    const ScaledPosition* scaled;
    BeadState* states;
    /** Null if all beads have one class and `inverseMass`. */
    const BeadTraits* traits;
    double inverseMass;
    /** The first row of each slot's record, if there are records. */
    const EosRow* ownEos;
    /** As in Model. */
    int numClasses;
    const int* partners;
    const float *eosRows, *pairRows;
    const int* classTable;
    /** Whether to propose with the fast acceptance test alone, and again in full only where that leaves a doubt. */
    bool screensFirst;
    /** As in Driving, and three numbers for each wall. Null without walls. */
    const int* wallOfParticle;
    double* wallImpulses;
    /** As Flow::pack() gives it. Null at rest. */
    const float* flow;
};

/** What pair steps have carried along each axis, of the three components of momentum and of energy, lane by lane. */
struct alignas(64) FluxLanes {
    static constexpr int Width = 32;
    float sums[3][4][Width];
};

struct alignas(64) SweepTally {
    struct Counts {
        std::int64_t attempted, rejected, negative;
    } friction, conduction;
    /** The lowest particle whose energy would have turned negative without Metropolis. */
    int exhausted;
    /** Null unless fluxes are recorded. */
    FluxLanes* fluxes;
};

} // namespace dpde::cpu
