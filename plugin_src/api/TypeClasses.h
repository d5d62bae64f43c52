#pragma once

#include "api/Errors.h"

#include <algorithm>
#include <map>
#include <set>
#include <vector>

namespace dpde {

/**
 * Turns the user's types, which are any integers, into classes 0, 1, ... that index parameter tables.
 * Types without parameters of their own share a class, and types that no particle has get none.
 */
class TypeClasses {
public:
    TypeClasses(const std::vector<int>& types, const std::set<int>& typesWithParameters) {
        int defaultClass = -1;
        classes.reserve(types.size());
        for (const int type : types) {
            const bool special = typesWithParameters.count(type) != 0;
            int& index = special ? classOfType.emplace(type, -1).first->second : defaultClass;
            if (index < 0)
                index = count++;
            classes.push_back(index);
        }
    }

    /** The class of a type with parameters of its own, or -1 if no particle has it. */
    int find(int type) const {
        const auto entry = classOfType.find(type);
        return entry == classOfType.end() ? -1 : entry->second;
    }

    /** A count by count table of `fallback`, but for the pairs (with fields type1 and type2) in `overrides`. */
    template <class Pair> std::vector<Pair> tabulate(const Pair& fallback, const std::vector<Pair>& overrides) const {
        std::vector<Pair> table(static_cast<std::size_t>(count) * count, fallback);
        for (const Pair& pair : overrides) {
            const int first = find(pair.type1), second = find(pair.type2);
            if (first >= 0 && second >= 0)
                table[first * count + second] = table[second * count + first] = pair;
        }
        return table;
    }

    int count = 0;
    std::vector<int> classes;

private:
    std::map<int, int> classOfType;
};

/** Refuses a second entry for one pair of types. `replaced` is the index that `pair` is about to take. */
template <class Pair> void requireNewTypePair(const std::vector<Pair>& pairs, const Pair& pair, std::size_t replaced) {
    for (std::size_t i = 0; i < pairs.size(); i++)
        if (i != replaced && std::minmax(pairs[i].type1, pairs[i].type2) == std::minmax(pair.type1, pair.type2))
            throw InvalidValue(text("Types ", pair.type1, " and ", pair.type2, " already have type pair ", i,
                                    ". Change it with setTypePairParameters()."));
}

} // namespace dpde
