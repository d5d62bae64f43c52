#pragma once

#include "openmm/System.h"

#include <vector>

namespace dpde {

/**
 * The bodies that pair steps act on, in the order of their holders. Particles joined by constraints are one bead,
 * a massless particle is a wall, and virtual sites belong to no bead.
 */
struct Beads {
    Beads() = default;
    explicit Beads(const OpenMM::System& system);

    int size() const { return static_cast<int>(holder.size()); }
    /** Whether bead i is simply particle i. */
    bool areParticles() const { return holder.size() == particleMass.size(); }

    /** The particle that holds each bead's internal energy, gives it its type and keys its noise. */
    std::vector<int> holder;
    /** Bead i consists of members[firstMember[i]] up to, but without, members[firstMember[i + 1]]. */
    std::vector<int> firstMember, members;
    /** One over each bead's total mass, and 0 for a wall. */
    std::vector<double> inverseMass;
    /** The mass of each particle, in the System's order. */
    std::vector<double> particleMass;
    /** The constraints between particles that have mass. OpenMM ignores the others. */
    std::vector<std::pair<int, int>> constraints;
    bool hasWalls = false, hasVirtualSites = false;
};

} // namespace dpde
