#pragma once

#include "core/model/NamedArrays.h"

namespace dpde {

/**
 * The energy that has come in since the start, in kJ/mol, under the name of its cause. The total energy less the sum of
 * the entries is conserved. An entry that was never booked is 0, so a new cause needs no new format.
 */
class Ledger {
public:
    void book(const std::string& name, double energy) { entries[name] += energy; }

    double get(const std::string& name) const { return entries.count(name) != 0 ? entries.at(name) : 0; }

    /** Without the entry `leftOut`. */
    double sum(const std::string& leftOut = "") const {
        double total = 0;
        for (const auto& [name, energy] : entries)
            total += name == leftOut ? 0 : energy;
        return total;
    }

    void save(NamedArrays& saved) const {
        for (const auto& [name, energy] : entries)
            saved.put(Prefix + name, energy);
    }

    /** Takes its arrays out of `saved`. */
    void restore(NamedArrays& saved) {
        entries.clear();
        for (auto entry = saved.bytes.lower_bound(Prefix);
             entry != saved.bytes.end() && entry->first.rfind(Prefix, 0) == 0;) {
            const std::string name = (entry++)->first;
            entries[name.substr(std::strlen(Prefix))] = saved.take<double>(name).value_or(0);
        }
    }

private:
    static constexpr const char* Prefix = "Ledger.";

    std::map<std::string, double> entries;
};

} // namespace dpde
