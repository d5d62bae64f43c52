#include "core/cpu/MixtureColumns.h"

#include "core/model/Model.h"

#include <map>

namespace dpde::cpu {

MixtureColumns::MixtureColumns(const scalar::Reactor& reactor)
    : reactor(reactor), length(2L * (reactor.numKnots + Padding)), values((reactor.numSpecies + 2) * length) {
    using namespace scalar;
    const int particle = reactor.numSpecies;
    for (int knot = 0; knot < reactor.numKnots + Padding; knot++) {
        const auto set = [&](int column, double first, double second) {
            values[column * length + 2L * knot] = static_cast<float>(first);
            values[column * length + 2L * knot + 1] = static_cast<float>(second);
        };
        if (knot >= reactor.numKnots) {
            set(particle, 1e30, 1);
            set(particle + 1, 0, 1e30);
            continue;
        }
        for (int k = 0; k <= particle; k++)
            set(k, knotColumn(&reactor, knot, EnergyColumn)[k], knotColumn(&reactor, knot, CapacityColumn)[k]);
        const double kT = knotKT(&reactor, knot);
        set(particle + 1, kT, knot + 1 < reactor.numKnots ? knotKT(&reactor, knot + 1) - kT : 1e30);
    }
}

Mixtures::Mixtures(const Model& model) : ofClass(model.numClasses, -1) {
    const VariableEosTables& tables = model.variableEos;
    std::map<std::size_t, int> known;
    for (int beadClass = 0; beadClass < model.numClasses && !tables.numbers.empty(); beadClass++) {
        const auto start = static_cast<std::size_t>(tables.getNumbers(beadClass)[scalar::ReactorAt]);
        if (start == 0)
            continue;
        const auto [entry, isNew] = known.emplace(start, distinct.size());
        if (isNew)
            distinct.emplace_back(scalar::reactorAt(&tables.numbers[start], tables.getNumSpecies()));
        ofClass[beadClass] = entry->second;
    }
}

} // namespace dpde::cpu
