#include "core/model/Beads.h"

#include "core/model/Errors.h"

#include <numeric>

namespace dpde {

Beads::Beads(std::vector<double> masses, const std::vector<bool>& isVirtualSite, const Pairs& allConstraints)
    : particleMass(std::move(masses)) {
    const int numParticles = getNumParticles();
    for (int i = 0; i < numParticles; i++)
        if (!(particleMass[i] >= 0) || std::isinf(particleMass[i]))
            requireNonNegative(text("The mass of particle ", i), particleMass[i]);

    // Union-find in which the root is always the heaviest member, with the lowest index on a tie.
    std::vector<int> parent(numParticles);
    std::iota(parent.begin(), parent.end(), 0);
    const auto mainOf = [&parent](int i) {
        while (parent[i] != i)
            i = parent[i] = parent[parent[i]];
        return i;
    };
    for (const auto& [first, second] : allConstraints) {
        if (particleMass[first] == 0)
            continue;
        constraints.emplace_back(first, second);
        const int low = std::min(mainOf(first), mainOf(second));
        const int high = std::max(mainOf(first), mainOf(second));
        parent[low] = parent[high] = particleMass[high] > particleMass[low] ? high : low;
    }

    std::vector<int> beadOfMain(numParticles, -1);
    for (int i = 0; i < numParticles; i++) {
        if (isVirtualSite[i]) {
            hasVirtualSites = true;
        } else if (mainOf(i) == i) {
            beadOfMain[i] = size();
            mainParticle.push_back(i);
        }
    }

    firstMember.assign(mainParticle.size() + 1, 0);
    for (int i = 0; i < numParticles; i++)
        if (!isVirtualSite[i])
            firstMember[beadOfMain[mainOf(i)] + 1]++;
    std::partial_sum(firstMember.begin(), firstMember.end(), firstMember.begin());
    members.resize(firstMember.back());
    std::vector<int> nextMember = firstMember;
    std::vector<double> mass(mainParticle.size(), 0);
    for (int i = 0; i < numParticles; i++)
        if (!isVirtualSite[i]) {
            const int bead = beadOfMain[mainOf(i)];
            members[nextMember[bead]++] = i;
            mass[bead] += particleMass[i];
        }
    inverseMass.reserve(mass.size());
    for (const double total : mass) {
        inverseMass.push_back(total > 0 ? 1 / total : 0);
        hasWalls |= total == 0;
    }
}

std::vector<double> Beads::collect(const std::vector<double>& particleValues) const {
    const std::size_t width = particleValues.size() / getNumParticles();
    std::vector<double> values(size() * width, 0);
    for (int bead = 0; bead < size(); bead++)
        for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++)
            for (std::size_t i = 0; i < width; i++)
                values[bead * width + i] += particleValues[members[k] * width + i];
    return values;
}

} // namespace dpde
