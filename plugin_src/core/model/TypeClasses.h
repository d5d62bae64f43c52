#pragma once

// Types and pairs of types, at a cost in time and memory that follows what the user has set.

#include "core/model/Errors.h"

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <vector>

namespace dpde {

/** Four parameters, as the kernels load them. */
using Row = std::array<double, 4>;

/** The lists that findPartner() of physics/TypePairs.inc reads. Each pair is given once, in either order. */
std::vector<int> listPartners(int numOwners, const std::vector<std::pair<int, int>>& pairs);

/** A Row for each two classes, which findPairRow() of physics/TypePairs.inc finds. */
struct PairTable {
    bool isSparse() const { return !partners.empty(); }

    int numClasses = 0;
    std::vector<double> rows;
    std::vector<int> partners;
};

/** The parameters that the user has given to pairs of types, each pair at most once. */
template <class Parameters> class TypePairs {
public:
    struct Entry {
        int type1, type2;
        Parameters parameters;
    };

    const std::vector<Entry>& all() const { return entries; }
    int size() const { return static_cast<int>(entries.size()); }

    const Entry& get(int index) const {
        requireIndex("type pair", index, entries.size());
        return entries[index];
    }

    int add(const Entry& entry) {
        claim(entry, size());
        entries.push_back(entry);
        return size() - 1;
    }

    void set(int index, const Entry& entry) {
        const Key old = keyOf(get(index));
        claim(entry, index);
        if (old != keyOf(entry))
            indices.erase(old);
        entries[index] = entry;
    }

    std::set<int> types() const {
        std::set<int> found;
        for (const Entry& entry : entries)
            found.insert({entry.type1, entry.type2});
        return found;
    }

private:
    using Key = std::pair<int, int>;
    static Key keyOf(const Entry& entry) { return std::minmax(entry.type1, entry.type2); }

    void claim(const Entry& entry, int index) {
        const int owner = indices.emplace(keyOf(entry), index).first->second;
        if (owner != index)
            throw InvalidValue(text("Types ", entry.type1, " and ", entry.type2, " already have type pair ", owner,
                                    ". Change it with setTypePairParameters()."));
    }

    std::vector<Entry> entries;
    std::map<Key, int> indices;
};

/**
 * Turns the user's types, which are any integers, into classes 0, 1, ... that index parameter tables.
 * Types without parameters of their own share a class, and types that no particle has get none.
 */
class TypeClasses {
public:
    TypeClasses(const std::vector<int>& types, const std::set<int>& typesWithParameters);

    /** The class of a type with parameters of its own, or -1 if no particle has it. */
    int find(int type) const;

    /** toRow() is called on the parameters that any two of the classes have, and on no others. */
    template <class Parameters, class ToRow>
    PairTable tabulate(const Parameters& fallback, const TypePairs<Parameters>& pairs, const ToRow& toRow) const {
        std::vector<std::pair<int, int>> listed;
        std::vector<Row> rows;
        for (const auto& entry : pairs.all())
            if (find(entry.type1) >= 0 && find(entry.type2) >= 0) {
                listed.emplace_back(find(entry.type1), find(entry.type2));
                rows.push_back(toRow(entry.parameters));
            }
        const bool complete = 2 * listed.size() == static_cast<std::size_t>(count) * (count + 1);
        return arrange(complete ? Row{} : toRow(fallback), listed, rows);
    }

    int count = 0;
    std::vector<int> classes;

private:
    PairTable arrange(const Row& fallback, const std::vector<std::pair<int, int>>& listed,
                      const std::vector<Row>& rows) const;

    std::map<int, int> classOfType;
};

} // namespace dpde
