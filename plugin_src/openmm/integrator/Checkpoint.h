#pragma once

#include "core/model/NamedArrays.h"

#include <openmm/serialization/SerializationNode.h>

#include <iosfwd>

namespace dpde {

/** A checkpoint holds all arrays. */
void writeCheckpoint(const NamedArrays& arrays, std::ostream& stream);
NamedArrays readCheckpoint(std::istream& stream);

/** An OpenMM::State holds the fields, the sweep number and what stages tune. It has no seed, so that replicas differ.
 */
void writeStateNode(const NamedArrays& arrays, OpenMM::SerializationNode& node);
/** Gives nothing if another kind of integrator saved the State. */
std::optional<NamedArrays> readStateNode(const OpenMM::SerializationNode& node);

} // namespace dpde
