#pragma once

#include "api/Errors.h"
#include "openmm/serialization/SerializationNode.h"

#include <cstring>
#include <iosfwd>
#include <map>
#include <optional>
#include <vector>

namespace dpde {

/** What a DPDE run has beyond OpenMM's own state, as named arrays of plain values. docs/restarts.md lists them. */
struct Chunks {
    template <class T> void put(const std::string& name, const std::vector<T>& values) {
        bytes[name].assign(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
    }
    template <class T> void put(const std::string& name, const T& value) { put(name, std::vector<T>{value}); }

    /** Empty if there is no such chunk. */
    template <class T> std::vector<T> getArray(const std::string& name) const {
        const auto entry = bytes.find(name);
        std::vector<T> values(entry == bytes.end() ? 0 : entry->second.size() / sizeof(T));
        if (!values.empty())
            std::memcpy(static_cast<void*>(values.data()), entry->second.data(), values.size() * sizeof(T));
        return values;
    }
    template <class T> std::optional<T> get(const std::string& name) const {
        const std::vector<T> values = getArray<T>(name);
        return values.empty() ? std::nullopt : std::optional<T>(values[0]);
    }

    std::map<std::string, std::string> bytes;
};

/** A checkpoint holds all chunks. */
void writeCheckpoint(const Chunks& chunks, std::ostream& stream);
Chunks readCheckpoint(std::istream& stream);

/** An OpenMM::State holds the fields and the sweep number. The seed is left out so that replicas differ. */
void writeStateNode(const Chunks& chunks, OpenMM::SerializationNode& node);
/** Gives nothing if another kind of integrator saved the State. */
std::optional<Chunks> readStateNode(const OpenMM::SerializationNode& node);

} // namespace dpde
