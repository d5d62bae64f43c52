#pragma once

// What a step counts and sums.

#include "core/model/Vector.h"

#include <cstdint>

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

/** In kJ/mol. `internal` is without the reservoirs, and `formation` is that of the molecules in reactive beads. */
struct EnergySums {
    double kinetic = 0, internal = 0, reservoirs = 0, formation = 0;
};

/** Time integrals of fluxes, times the volume. Element a of each is what has been carried along the axis a. */
struct Fluxes {
    std::array<Vector, 3> momentum;
    Vector energy;
};

/**
 * A pair of main particles, and when the sweep took it. Phases run one after another. The groups of a phase run at the
 * same time, each going through its rounds in order, and so do the pairs of a round.
 */
struct SweptPair {
    int first, second, phase, group, round;
};

} // namespace dpde
