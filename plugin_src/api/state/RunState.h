#pragma once

#include "api/Kernels.h"
#include "openmm/serialization/SerializationNode.h"

#include <iosfwd>
#include <optional>

namespace dpde {

/** What a DPDE run has beyond OpenMM's own state. docs/restarts.md describes how it is stored. */
struct RunState {
    /** One for each particle, or none while they have not been set. */
    std::vector<double> internalEnergies;
    std::uint32_t seed = 0;
    std::uint64_t sweepNumber = 0;
    Statistics statistics;
    /** The total energy that the projection holds. */
    std::optional<double> targetEnergy;
};

/** A checkpoint holds all of it. */
void writeCheckpoint(const RunState& state, std::ostream& stream);
RunState readCheckpoint(std::istream& stream, int numParticles);

/** An OpenMM::State holds the energies and the sweep number. The seed is left out so that replicas differ. */
void writeStateNode(const RunState& state, OpenMM::SerializationNode& node);
/** Gives nothing if another kind of integrator saved the State. */
std::optional<RunState> readStateNode(const OpenMM::SerializationNode& node);

} // namespace dpde
