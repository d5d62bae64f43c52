#pragma once

#include "openmm/forces/CutoffJumps.h"
#include "openmm/stages/RigidBodies.h"
#include "openmm/stages/Stages.h"

namespace dpde {

/** The box with its x, y and z components multiplied by these factors. */
Box stretched(Box box, const OpenMM::Vec3& factors);

/** A Metropolis move of the box and of all in it, paid from the internal energies. */
class VolumeMove {
public:
    explicit VolumeMove(const RunParts& run)
        : particles(run.particles), context(run.particles.getContext()), forces(run.forces),
          thermalPressure(run.thermalPressure) {}

    /** A Force may have been updated. */
    void noticeEdits() { jumpsAreCurrent = false; }
    /**
     * Tries to stretch the box by `factors`, and returns whether it did. The total energy then has gained `work`, in
     * kJ/mol. Either way it leaves current forces and their energy. `uniform` is a random number from 0 to 1.
     */
    bool attempt(const OpenMM::Vec3& factors, double work, double uniform);

private:
    void setGeometry(const Box& box, const std::vector<OpenMM::Vec3>& where);

    RunParticles& particles;
    OpenMM::ContextImpl& context;
    SystemForces& forces;
    ThermalPressure& thermalPressure;
    /** Found at the first move. */
    std::optional<RigidBodies> bodies;
    CutoffJumps jumps;
    bool jumpsAreCurrent = false;
    std::vector<OpenMM::Vec3> positions, moved;
};

} // namespace dpde
