#pragma once

#include "core/model/Vector.h"

#include <algorithm>
#include <vector>

namespace dpde {

/**
 * The bodies that pair steps act on, in the order of their main particles. Particles joined by constraints are one
 * bead, a massless particle is a wall, and virtual sites belong to no bead.
 */
struct Beads {
    using Pairs = std::vector<std::pair<int, int>>;

    /** `masses` and `isVirtualSite` have one for each particle. */
    Beads(std::vector<double> masses, const std::vector<bool>& isVirtualSite, const Pairs& allConstraints);

    int size() const { return static_cast<int>(mainParticle.size()); }
    int getNumParticles() const { return static_cast<int>(particleMass.size()); }
    /** Whether bead i is simply particle i. */
    bool areParticles() const { return mainParticle.size() == particleMass.size(); }

    /** The mean over a bead's members of a vector that each particle has, weighted by mass. */
    template <class Vectors> Vector centreOf(int bead, const Vectors& values) const {
        if (firstMember[bead + 1] - firstMember[bead] == 1)
            return values[mainParticle[bead]];
        Vector sum;
        for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++)
            sum += values[members[k]] * particleMass[members[k]];
        return sum * inverseMass[bead];
    }

    /** From the same number of values for each bead to that for each particle. All but the main particles get 0. */
    template <class T> std::vector<T> spreadToParticles(std::vector<T> beadValues) const {
        if (areParticles())
            return beadValues;
        const std::size_t width = beadValues.size() / size();
        std::vector<T> values(getNumParticles() * width);
        for (int bead = 0; bead < size(); bead++)
            std::copy_n(beadValues.begin() + bead * width, width, values.begin() + mainParticle[bead] * width);
        return values;
    }

    /** The way back: each bead gets the sums over its members. */
    std::vector<double> collect(const std::vector<double>& particleValues) const;

    /** The particle that holds each bead's internal energy, gives it its type and keys its noise. */
    std::vector<int> mainParticle;
    /** Bead i consists of members[firstMember[i]] up to, but without, members[firstMember[i + 1]]. */
    std::vector<int> firstMember, members;
    /** One over each bead's total mass, and 0 for a wall. */
    std::vector<double> inverseMass;
    /** The mass of each particle, in the System's order. */
    std::vector<double> particleMass;
    /** The constraints between particles that have mass. OpenMM ignores the others. */
    Pairs constraints;
    bool hasWalls = false, hasVirtualSites = false;
};

} // namespace dpde
