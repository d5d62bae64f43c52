#pragma once

// Which of the settings for types apply to the particles, for the warnings of the integrator and of our Forces.

#include "core/model/TypeClasses.h"

#include <optional>

namespace dpde {

/**
 * Whether a setting for a type that no particle has points to a slip. It does not if the particles have been given
 * types and none of them is left with the default: the settings are then a table that is larger than this run needs.
 */
inline bool mayLackTypes(const std::set<int>& present, bool usesDefault) {
    return usesDefault || present == std::set<int>{0};
}

inline std::string describeAbsentType(const std::string& setter, int type, const std::string& owner) {
    return text(setter, " has no effect on type ", type, ", since no particle of the ", owner, " has that type. The ",
                "integrator and each Force keep their own types: call setParticleType() on the ", owner, ".");
}

template <class Parameters> struct PairsInUse {
    PairsInUse(const std::set<int>& present, const TypePairs<Parameters>& pairs, const Parameters& fallback) {
        for (const auto& entry : pairs.all())
            if (present.count(entry.type1) != 0 && present.count(entry.type2) != 0)
                parameters.push_back(&entry.parameters);
            else if (!lackingType)
                lackingType = present.count(entry.type1) == 0 ? entry.type1 : entry.type2;
        usesDefault = 2 * parameters.size() < present.size() * (present.size() + 1);
        if (usesDefault)
            parameters.push_back(&fallback);
        if (!mayLackTypes(present, usesDefault))
            lackingType.reset();
    }

    template <class Test> bool any(const Test& test) const {
        return std::any_of(parameters.begin(), parameters.end(), [&](const Parameters* each) { return test(*each); });
    }

    /** Those that some two particles have. */
    std::vector<const Parameters*> parameters;
    bool usesDefault;
    /** A type of a pair that no particle has, if that points to a slip. */
    std::optional<int> lackingType;
};

} // namespace dpde
