#include "api/integrator/Beads.h"

#include "api/Errors.h"

#include <numeric>

namespace dpde {

Beads::Beads(const OpenMM::System& system) : particleMass(system.getNumParticles()) {
    const int numParticles = system.getNumParticles();
    for (int i = 0; i < numParticles; i++) {
        particleMass[i] = system.getParticleMass(i);
        if (!(particleMass[i] >= 0) || std::isinf(particleMass[i]))
            requireNonNegative(text("The mass of particle ", i), particleMass[i]);
    }

    // Union-find in which the root is always the heaviest member, with the lowest index on a tie.
    std::vector<int> parent(numParticles);
    std::iota(parent.begin(), parent.end(), 0);
    const auto holderOf = [&parent](int i) {
        while (parent[i] != i)
            i = parent[i] = parent[parent[i]];
        return i;
    };
    for (int i = 0; i < system.getNumConstraints(); i++) {
        int first = 0, second = 0;
        double distance = 0;
        system.getConstraintParameters(i, first, second, distance);
        if (particleMass[first] == 0)
            continue;
        constraints.emplace_back(first, second);
        const int low = std::min(holderOf(first), holderOf(second));
        const int high = std::max(holderOf(first), holderOf(second));
        parent[low] = parent[high] = particleMass[high] > particleMass[low] ? high : low;
    }

    std::vector<int> beadOfHolder(numParticles, -1);
    for (int i = 0; i < numParticles; i++) {
        if (system.isVirtualSite(i)) {
            hasVirtualSites = true;
        } else if (holderOf(i) == i) {
            beadOfHolder[i] = size();
            holder.push_back(i);
        }
    }

    firstMember.assign(holder.size() + 1, 0);
    for (int i = 0; i < numParticles; i++)
        if (!system.isVirtualSite(i))
            firstMember[beadOfHolder[holderOf(i)] + 1]++;
    std::partial_sum(firstMember.begin(), firstMember.end(), firstMember.begin());
    members.resize(firstMember.back());
    std::vector<int> nextMember = firstMember;
    std::vector<double> mass(holder.size(), 0);
    for (int i = 0; i < numParticles; i++)
        if (!system.isVirtualSite(i)) {
            const int bead = beadOfHolder[holderOf(i)];
            members[nextMember[bead]++] = i;
            mass[bead] += particleMass[i];
        }
    inverseMass.reserve(mass.size());
    for (const double total : mass) {
        inverseMass.push_back(total > 0 ? 1 / total : 0);
        hasWalls |= total == 0;
    }
}

} // namespace dpde
