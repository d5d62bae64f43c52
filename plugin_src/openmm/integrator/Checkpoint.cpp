#include "openmm/integrator/Checkpoint.h"

#include "core/model/Errors.h"
#include "core/model/Fields.h"
#include "core/model/Ledger.h"
#include "core/model/Tallies.h"

#include <istream>
#include <ostream>

using OpenMM::SerializationNode;

namespace dpde {
namespace {

/** Version 3 has the ledger by name. */
constexpr int CheckpointVersion = 3;
/** Version 2 adds compositions, 3 and 4 StageNumbers, and 4 debts. A State has the lowest version that holds it. */
constexpr int StateVersion = 4;
// A CompoundIntegrator that is handed this checkpoint by mistake takes the first four bytes as an index, unchecked.
constexpr std::array<char, 8> Magic = {0, 0, 0, 0, 'D', 'P', 'D', 'E'};

/** Eight bytes of a stage's array, as an attribute of a State. */
struct StageNumber {
    const char *array, *attribute;
    std::size_t place;
    bool isCount;
    /** The first version that has it. */
    int since;
};

constexpr std::array<StageNumber, 13> StageNumbers = {{{"BarostatWidth", "barostatWidth", 0, false, 3},
                                                       {"BarostatWidth", "barostatAttempted", 1, true, 3},
                                                       {"BarostatWidth", "barostatAccepted", 2, true, 3},
                                                       {"ProjectionTarget", "projectionTarget", 0, false, 3},
                                                       {"BarostatWidth2", "barostatWidth2", 0, false, 4},
                                                       {"BarostatWidth2", "barostatAttempted2", 1, true, 4},
                                                       {"BarostatWidth2", "barostatAccepted2", 2, true, 4},
                                                       {"BarostatWidth3", "barostatWidth3", 0, false, 4},
                                                       {"BarostatWidth3", "barostatAttempted3", 1, true, 4},
                                                       {"BarostatWidth3", "barostatAccepted3", 2, true, 4},
                                                       {"Shock", "shockStartVolume", 0, false, 4},
                                                       {"Shock", "shockVolume", 1, false, 4},
                                                       {"Shock", "shockWork", 2, false, 4}}};

[[noreturn]] void refuseCheckpoint(const char* reason) {
    throw Error(text(reason, " The internal energies are as they were, but OpenMM has already read its own "
                             "part, so the positions and velocities may not be."));
}

/** 64-bit FNV-1a. */
std::uint64_t checksum(const std::string& bytes) {
    std::uint64_t hash = 0xcbf29ce484222325;
    for (const char byte : bytes)
        hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    return hash;
}

template <class T> std::string bytesOf(const T& value) { return {reinterpret_cast<const char*>(&value), sizeof value}; }

/** Keeps what it has read, for the checksum. */
struct Reader {
    std::string take(std::uint64_t size) {
        const std::size_t start = seen.size();
        while (seen.size() - start < size) { // in pieces, since a damaged size may be huge
            const std::size_t piece = std::min<std::uint64_t>(size - (seen.size() - start), 1 << 20);
            seen.resize(seen.size() + piece);
            if (!stream.read(&seen[seen.size() - piece], static_cast<std::streamsize>(piece)))
                refuseCheckpoint("The checkpoint is truncated or damaged: it ends within the DPDE data. Load an "
                                 "earlier checkpoint.");
        }
        return seen.substr(start);
    }

    template <class T> T take() {
        T value = {};
        std::memcpy(&value, take(sizeof value).data(), sizeof value);
        return value;
    }

    std::istream& stream;
    std::string seen;
};

void readVersion1(Reader& reader, NamedArrays& arrays) {
    arrays.bytes["Seed"] = reader.take(4);
    const bool hasTarget = reader.take<std::uint32_t>() != 0;
    const auto numEnergies = reader.take<std::uint64_t>();
    arrays.bytes["SweepNumber"] = reader.take(8);
    arrays.bytes["Statistics"] = reader.take(sizeof(Statistics));
    if (const auto target = reader.take<double>(); hasTarget)
        arrays.put("ProjectionTarget", target);
    arrays.bytes["InternalEnergies"] = reader.take(numEnergies * sizeof(double));
}

/** Version 2 has the ledger as one array. */
void nameLedgerEntries(NamedArrays& arrays) {
    const std::vector<double> values = arrays.takeArray<double>("Ledger");
    const std::array<const char*, 4> names = {"heat", "wallWork", "barostatWork", "projection"};
    Ledger ledger;
    for (std::size_t i = 0; i < std::min(values.size(), names.size()); i++)
        ledger.book(names[i], values[i]);
    ledger.save(arrays);
}

} // namespace

void writeCheckpoint(const NamedArrays& arrays, std::ostream& stream) {
    std::string body = bytesOf<std::uint64_t>(arrays.bytes.size());
    for (const auto& [name, content] : arrays.bytes)
        for (const std::string* part : {&name, &content})
            body.append(bytesOf<std::uint64_t>(part->size())).append(*part);
    stream << bytesOf(Magic) << bytesOf(CheckpointVersion) << body << bytesOf(checksum(body));
}

NamedArrays readCheckpoint(std::istream& stream) {
    std::array<char, 8> magic = {};
    if (!stream.read(magic.data(), magic.size()) || magic != Magic)
        refuseCheckpoint("The checkpoint has no DPDE data: it is truncated, or another integrator wrote it. To "
                         "continue from another integrator, use saveState() and loadState().");
    const int version = Reader{stream, {}}.take<int>();
    requireKnownVersion("checkpoint", version, CheckpointVersion);
    Reader reader = {stream, {}};
    NamedArrays arrays;
    if (version == 1)
        readVersion1(reader, arrays);
    else
        for (auto left = reader.take<std::uint64_t>(); left > 0; left--) {
            const std::string name = reader.take(reader.take<std::uint64_t>());
            arrays.bytes[name] = reader.take(reader.take<std::uint64_t>());
        }
    const std::uint64_t sum = checksum(reader.seen);
    if (reader.take<std::uint64_t>() != sum)
        refuseCheckpoint("The checkpoint is damaged: its DPDE data fail their check. Load an earlier checkpoint.");
    if (version == 2)
        nameLedgerEntries(arrays);
    return arrays;
}

void writeStateNode(const NamedArrays& arrays, SerializationNode& node) {
    int version = 1;
    if (const auto species = arrays.bytes.find("Species"); species != arrays.bytes.end()) {
        node.setStringProperty("species", species->second);
        version = 2;
    }
    for (const auto& [array, attribute, place, isCount, since] : StageNumbers) {
        if (arrays.bytes.count(array) == 0)
            continue;
        if (isCount)
            node.setLongProperty(attribute, arrays.getArray<long long>(array).at(place));
        else
            node.setDoubleProperty(attribute, arrays.getArray<double>(array).at(place));
        version = std::max(version, since);
    }
    for (int i = 0; arrays.bytes.count(text("PlanarWall.", i, ".Place")) != 0; i++) {
        const std::vector<double> place = arrays.getArray<double>(text("PlanarWall.", i, ".Place"));
        node.setDoubleProperty(text("wallStart", i), place.at(0));
        node.setDoubleProperty(text("wallPosition", i), place.at(1));
        version = std::max(version, 4);
    }
    if (arrays.bytes.count(FieldFormats[DebtField].name) != 0)
        version = std::max(version, 4);
    // Not "version": integrators that read that property must not take this node for one of theirs.
    node.setIntProperty("dpdeVersion", version);
    node.setLongProperty("sweepNumber", arrays.get<long long>("SweepNumber").value_or(0));
    for (const auto& [name, attribute] : FieldFormats) {
        const std::vector<double> values = arrays.getArray<double>(name);
        if (values.empty() && name != FieldFormats[InternalEnergyField].name)
            continue;
        SerializationNode& field = node.createChildNode(name);
        for (const double value : values)
            field.createChildNode("Particle").setDoubleProperty(attribute, value);
    }
}

std::optional<NamedArrays> readStateNode(const SerializationNode& node) {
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
    node.getChildNode(FieldFormats[InternalEnergyField].name); // it must be there
    NamedArrays arrays;
    arrays.put("SweepNumber", node.getLongProperty("sweepNumber"));
    if (node.hasProperty("species"))
        arrays.bytes["Species"] = node.getStringProperty("species");
    for (const char* name : {"barostatWidth", "barostatWidth2", "barostatWidth3", "shockStartVolume", "shockVolume"})
        requireNonNegative(text("The State's ", name), node.getDoubleProperty(name, 0));
    requireFinite("The State's shockWork", node.getDoubleProperty("shockWork", 0));
    for (const auto& [array, attribute, place, isCount, since] : StageNumbers)
        if (place == 0 ? node.hasProperty(attribute) : arrays.bytes.count(array) != 0)
            arrays.bytes[array] +=
                isCount ? bytesOf(node.getLongProperty(attribute)) : bytesOf(node.getDoubleProperty(attribute));
    for (int i = 0; node.hasProperty(text("wallStart", i)); i++) {
        const double position = requireFinite("The State's wall", node.getDoubleProperty(text("wallPosition", i)));
        const double start = node.getDoubleProperty(text("wallStart", i));
        arrays.put(text("PlanarWall.", i, ".Place"), std::vector{start, position});
    }
    for (const SerializationNode& field : node.getChildren())
        for (const auto& [name, attribute] : FieldFormats)
            if (field.getName() == name)
                for (const SerializationNode& particle : field.getChildren())
                    arrays.bytes[name] += bytesOf(particle.getDoubleProperty(attribute));
    return arrays;
}

} // namespace dpde
