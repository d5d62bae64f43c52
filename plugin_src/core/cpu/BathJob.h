#pragma once

#include "core/cpu/Routines.h"

namespace dpde::cpu {

/** The steps of a block of beads with a bath. Each array is padded to a multiple of Overhang, with a kappa of 0. */
struct BathJob {
    Scheme scheme;
    std::uint32_t seed, sweepLow, sweepHigh;
    /** Of the bath. */
    int number;
    /** kB, and 2 kB dt. */
    double boltzmann, variancePerKappa;
    /** As in Model. */
    int numClasses;
    const float* eosRows;
    const int* classTable;

    int count;
    const int *mainParticles, *classes;
    const double *temperatures, *kappas;
    double* energies;
};

struct BathTally {
    int attempted, rejected;
};

using BathRoutine = BathTally(const BathJob& job);

/** That of simd/Bath.cpp, for the same instruction set. */
BathRoutine* findBathRoutine(const Routines& routines);

} // namespace dpde::cpu
