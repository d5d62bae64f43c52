#pragma once

#include "openmm/stages/RunParticles.h"

namespace dpde {

/** The sets of particles that a change of volume translates rigidly: small molecules, and the beads of the others. */
class RigidBodies {
public:
    explicit RigidBodies(const RunParticles& particles);

    /** The centre of a body that is tied to walls is theirs, and is no degree of freedom. */
    int getNumFree() const { return numFree; }
    /** Translates each body as its centre is stretched by these factors. */
    void stretch(std::vector<OpenMM::Vec3>& positions, const OpenMM::Vec3& factors) const;

private:
    /** Empty if each particle is a body. */
    std::vector<std::vector<int>> bodies;
    /** Of each particle in the centre of its body. */
    std::vector<double> weights;
    int numFree = 0;
};

} // namespace dpde
