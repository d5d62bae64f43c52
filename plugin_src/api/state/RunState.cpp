#include "api/state/RunState.h"

#include "api/Errors.h"

#include <array>
#include <istream>
#include <ostream>

using OpenMM::OpenMMException;
using OpenMM::SerializationNode;

namespace dpde {
namespace {

constexpr int CheckpointVersion = 1;
constexpr int StateVersion = 1;
// A CompoundIntegrator that is handed this checkpoint by mistake takes the first four bytes as an index, unchecked.
constexpr std::array<char, 8> Magic = {0, 0, 0, 0, 'D', 'P', 'D', 'E'};

[[noreturn]] void refuseCheckpoint(const char* reason) {
    throw OpenMMException(text(reason, " The internal energies are as they were, but OpenMM has already read its own "
                                       "part, so the positions and velocities may not be."));
}

/** The fixed part of a checkpoint. It has no padding. */
struct Header {
    std::uint32_t seed, hasTarget;
    std::uint64_t numEnergies, sweepNumber;
    Statistics statistics;
    double targetEnergy;
};
static_assert(sizeof(Header) == 80, "the layout of a checkpoint must not change within a version");

template <class T> void write(std::ostream& stream, const T* values, std::size_t count = 1) {
    stream.write(reinterpret_cast<const char*>(values), static_cast<std::streamsize>(count * sizeof(T)));
}

template <class T> void read(std::istream& stream, T* values, std::size_t count = 1) {
    if (!stream.read(reinterpret_cast<char*>(values), static_cast<std::streamsize>(count * sizeof(T))))
        refuseCheckpoint("The checkpoint is truncated: it ends within the DPDE data. Load an earlier checkpoint.");
}

/** 64-bit FNV-1a. */
std::uint64_t checksum(const Header& header, const std::vector<double>& energies) {
    std::uint64_t hash = 0xcbf29ce484222325;
    const auto add = [&hash](const void* data, std::size_t size) {
        for (std::size_t i = 0; i < size; i++)
            hash = (hash ^ static_cast<const unsigned char*>(data)[i]) * 0x100000001b3;
    };
    add(&header, sizeof header);
    add(energies.data(), energies.size() * sizeof(double));
    return hash;
}

} // namespace

void writeCheckpoint(const RunState& state, std::ostream& stream) {
    const Header header = {
        state.seed,       state.targetEnergy ? 1U : 0U,  state.internalEnergies.size(), state.sweepNumber,
        state.statistics, state.targetEnergy.value_or(0)};
    const std::uint64_t sum = checksum(header, state.internalEnergies);
    write(stream, Magic.data(), Magic.size());
    write(stream, &CheckpointVersion);
    write(stream, &header);
    write(stream, state.internalEnergies.data(), state.internalEnergies.size());
    write(stream, &sum);
}

RunState readCheckpoint(std::istream& stream, int numParticles) {
    std::array<char, 8> magic = {};
    if (!stream.read(magic.data(), magic.size()) || magic != Magic)
        refuseCheckpoint("The checkpoint has no DPDE data: it is truncated, or another integrator wrote it. To "
                         "continue from another integrator, use saveState() and loadState().");
    int version = 0;
    read(stream, &version);
    requireKnownVersion("checkpoint", version, CheckpointVersion);
    Header header = {};
    read(stream, &header);

    const char* damaged = "The checkpoint is damaged: its DPDE data fail their check. Load an earlier checkpoint.";
    if (header.numEnergies != 0 && header.numEnergies != static_cast<std::uint64_t>(numParticles))
        refuseCheckpoint(damaged);
    RunState state = {std::vector<double>(header.numEnergies), header.seed, header.sweepNumber, header.statistics, {}};
    if (header.hasTarget != 0)
        state.targetEnergy = header.targetEnergy;
    read(stream, state.internalEnergies.data(), state.internalEnergies.size());
    std::uint64_t sum = 0;
    read(stream, &sum);
    if (sum != checksum(header, state.internalEnergies))
        refuseCheckpoint(damaged);
    return state;
}

void writeStateNode(const RunState& state, SerializationNode& node) {
    // Not "version": integrators that read that property must not take this node for one of theirs.
    node.setIntProperty("dpdeVersion", StateVersion);
    node.setLongProperty("sweepNumber", static_cast<long long>(state.sweepNumber));
    SerializationNode& energies = node.createChildNode("InternalEnergies");
    for (const double energy : state.internalEnergies)
        energies.createChildNode("Particle").setDoubleProperty("energy", energy);
}

std::optional<RunState> readStateNode(const SerializationNode& node) {
    if (!node.hasProperty("dpdeVersion")) {
        // A CompoundIntegrator saves one child for each of its integrators. Prefer the one that was running.
        const auto& children = node.getChildren();
        const auto current = static_cast<std::size_t>(node.getIntProperty("currentIntegrator", 0));
        for (std::size_t i = 0; i < children.size(); i++) {
            const SerializationNode& child = children[(current + i) % children.size()];
            if (child.hasProperty("dpdeVersion"))
                return readStateNode(child);
        }
        return std::nullopt;
    }
    requireKnownVersion("State", node.getIntProperty("dpdeVersion"), StateVersion);
    RunState state;
    state.sweepNumber = static_cast<std::uint64_t>(node.getLongProperty("sweepNumber"));
    for (const SerializationNode& particle : node.getChildNode("InternalEnergies").getChildren())
        state.internalEnergies.push_back(particle.getDoubleProperty("energy"));
    return state;
}

} // namespace dpde
