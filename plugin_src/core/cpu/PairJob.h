#pragma once

// What Routines::sumPairs works on.

#include "core/cpu/Slots.h"

namespace dpde::cpu {

struct alignas(16) Force {
    float x, y, z, w;
};

enum class PairSum : std::uint8_t { Forces, ForcesAndTotal, Virials, Densities };

/** As in PairTerm. */
struct PairJob {
    Metric metric;
    /** In place of the id they have the class, if there are several, or their slope, as a float. */
    const ScaledPosition* points;
    int evaluator;
    PairSum what;
    /** `isFlux` stands for VirialKind::EnergyFlux. */
    bool hasSlopes, isFlux, includeEnergy;
    int numClasses;
    /** Null unless the table is sparse. */
    const int* partners;
    const float *pairRows, *splines;
    float* densities;
    /** For each slot its force, or two elements of virial: the diagonal with the energy, and xy, xz and yz. */
    Force* sums;
    /** ForcesAndTotal leaves the virial of all its pairs here: xx, yy, zz, xy, xz and yz. */
    double* total;
    /** Those that the evaluator reads, and their parameters by site and slot. With any, a force has the energy too. */
    int numSites;
    const Force* sites[2];
};

} // namespace dpde::cpu
