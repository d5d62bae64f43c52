#pragma once

#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dpde {

/** What a DPDE run has beyond the engine's own state, as named arrays of plain values. docs/restarts.md lists them. */
struct NamedArrays {
    template <class T> void put(const std::string& name, const std::vector<T>& values) {
        bytes[name].assign(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
    }
    template <class T> void put(const std::string& name, const T& value) { put(name, std::vector<T>{value}); }

    /** Empty if there is no such array. */
    template <class T> std::vector<T> getArray(const std::string& name) const {
        const auto entry = bytes.find(name);
        std::vector<T> values(entry == bytes.end() ? 0 : entry->second.size() / sizeof(T));
        if (!values.empty())
            std::memcpy(static_cast<void*>(values.data()), entry->second.data(), values.size() * sizeof(T));
        return values;
    }
    template <class T> std::optional<T> get(const std::string& name) const {
        const auto entry = bytes.find(name);
        if (entry == bytes.end() || entry->second.size() < sizeof(T))
            return std::nullopt;
        T value;
        std::memcpy(static_cast<void*>(&value), entry->second.data(), sizeof(T));
        return value;
    }

    /** The same, but the array is removed. */
    template <class T> std::vector<T> takeArray(const std::string& name) {
        std::vector<T> values = getArray<T>(name);
        bytes.erase(name);
        return values;
    }
    template <class T> std::optional<T> take(const std::string& name) {
        const std::optional<T> value = get<T>(name);
        bytes.erase(name);
        return value;
    }

    std::map<std::string, std::string> bytes;
};

} // namespace dpde
