#include "openmm/stages/RigidBodies.h"

#include <openmm/Force.h>
#include <openmm/internal/ForceImpl.h>

using namespace OpenMM;

namespace dpde {
namespace {

/** In a longer molecule, a rigid move would shift neighbours against each other by many times their own strain. */
constexpr int MostBeadsOfRigidMolecule = 12;

/** A molecule with periodic bonds is never one body: it may be joined to its own image or lie in several images. */
std::vector<std::vector<int>> findBodies(ContextImpl& context, const Beads& beads) {
    std::vector<bool> hasPeriodicBond(beads.particleMass.size(), false);
    for (const ForceImpl* impl : context.getForceImpls())
        if (impl->getOwner().usesPeriodicBoundaryConditions())
            for (const auto& bond : impl->getBondedParticles())
                hasPeriodicBond[bond.first] = true;
    std::vector<int> beadOfMain(beads.particleMass.size(), -1);
    for (int bead = 0; bead < beads.size(); bead++)
        beadOfMain[beads.mainParticle[bead]] = bead;

    std::vector<std::vector<int>> bodies;
    for (const std::vector<int>& molecule : context.getMolecules()) {
        const auto numBeads =
            std::count_if(molecule.begin(), molecule.end(), [&](int i) { return beadOfMain[i] >= 0; });
        const bool isRigid = numBeads <= MostBeadsOfRigidMolecule &&
                             std::none_of(molecule.begin(), molecule.end(), [&](int i) { return hasPeriodicBond[i]; });
        if (isRigid)
            bodies.push_back(molecule);
        else
            for (const int i : molecule)
                if (const int bead = beadOfMain[i]; bead >= 0)
                    bodies.emplace_back(beads.members.begin() + beads.firstMember[bead],
                                        beads.members.begin() + beads.firstMember[bead + 1]);
    }
    return bodies;
}

} // namespace

RigidBodies::RigidBodies(const RunParticles& particles)
    : bodies(findBodies(particles.getContext(), particles.getBeads())), weights(particles.getBeads().particleMass) {
    const System& system = particles.getContext().getSystem();
    const std::vector<double>& masses = particles.getBeads().particleMass;
    const auto isWall = [&](int i) { return masses[i] == 0 && !system.isVirtualSite(i); };
    for (const std::vector<int>& body : bodies) {
        if (std::none_of(body.begin(), body.end(), isWall))
            numFree++;
        else
            for (const int i : body)
                weights[i] = isWall(i) ? 1 : 0;
    }
    if (bodies.size() == masses.size())
        bodies.clear();
}

void RigidBodies::stretch(std::vector<Vec3>& positions, const Vec3& factors) const {
    const auto shiftOf = [&](const Vec3& r) {
        return Vec3(r[0] * (factors[0] - 1), r[1] * (factors[1] - 1), r[2] * (factors[2] - 1));
    };
    if (bodies.empty())
        for (Vec3& position : positions)
            position += shiftOf(position);
    for (const std::vector<int>& body : bodies) {
        Vec3 moment;
        double weight = 0;
        for (const int i : body) {
            moment += positions[i] * weights[i];
            weight += weights[i];
        }
        const Vec3 shift = shiftOf(moment / weight);
        for (const int i : body)
            positions[i] += shift;
    }
}

} // namespace dpde
