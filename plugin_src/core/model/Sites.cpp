#include "core/model/Sites.h"

#include "core/model/Errors.h"

#include <algorithm>

namespace dpde {

std::vector<double> Sites::writeRule(const std::string& forceName, const std::vector<std::string>& columns) const {
    using namespace scalar;
    const auto requireKnown = [&](const std::string& name, const char* role, const char* cure) {
        if (std::find(columns.begin(), columns.end(), name) != columns.end())
            return;
        std::string known;
        for (const std::string& column : columns)
            known += (known.empty() ? "" : ", ") + column;
        throw InvalidValue(text("The ", forceName, " has ", role, " '", name,
                                "', but no ReactiveEOS has that species. ", cure, " The species are ", known, "."));
    };
    for (const std::string& name : names)
        if (!name.empty())
            requireKnown(name, "the site", "Give setSites() another name.");
    for (const auto& [name, parameters] : species)
        requireKnown(name, "parameters for", "Remove them, or correct the name.");

    std::vector<double> rule(SiteMembersAt, 0);
    rule[SiteFormAt] = form;
    rule[SiteSpeciesAt] = static_cast<double>(columns.size());
    rule[IsMolecularAt] = isMolecular ? 1 : 0;
    rule[ScalingAt] = scaling.empty() ? NoScaling : scaling.size() == 2 ? ExponentScaling : PolynomialScaling;
    std::copy(scaling.begin(), scaling.end(), rule.begin() + CoefficientsAt);
    std::copy(Exp6Core.begin(), Exp6Core.end(), rule.begin() + CoreAt);
    for (int site = 0; site < count(); site++) {
        const bool isFluid = names[site].empty();
        rule[IsFluidAt + site] = isFluid ? 1 : 0;
        for (const std::string& column : columns) {
            const bool hasParameters = species.count(column) != 0;
            const bool isNamed = isFluid ? column != names[1 - site] : column == names[site];
            const bool belongs = isNamed && (hasParameters || form != Exp6Form);
            const auto [alpha, epsilon, rm] = hasParameters ? species.at(column) : std::array<double, 3>{};
            rule.insert(rule.end(), {belongs ? 1.0 : 0.0, rm / 2, std::sqrt(epsilon), std::sqrt(epsilon * alpha)});
        }
    }
    return rule;
}

void throwBadScaling(const std::string& forceName, int particle) {
    throw Error(text("The scaling of the ", forceName, " gives particle ", particle, " an alpha that is not between 6 ",
                     "and ", int{scalar::LargestAlpha}, ", or an epsilon or Rm that is negative or huge. Give a ",
                     "scaling that holds for the number of molecules in that particle."));
}

} // namespace dpde
