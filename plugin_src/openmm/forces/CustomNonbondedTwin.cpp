#include "openmm/forces/CustomNonbondedTwin.h"

#include <openmm/reference/ReferenceTabulatedFunction.h>

using OpenMM::CustomNonbondedForce;

namespace dpde {
namespace {

/** Each two types get a table, so this many have 8256. */
constexpr std::size_t MaxTypes = 128;

using Values = std::map<std::string, double>;

void requireTabulable(const CustomNonbondedForce& force) {
    const auto refuse = [&](bool applies, const char* feature, const char* cure) {
        if (applies)
            throw InvalidValue(text("The ", force.getName(), " has ", feature,
                                    ", which a TabulatedPairForce cannot keep. ", cure,
                                    ", or keep the CustomNonbondedForce."));
    };
    const bool periodic = force.getNonbondedMethod() == CustomNonbondedForce::CutoffPeriodic;
    refuse(force.getNonbondedMethod() == CustomNonbondedForce::NoCutoff, "the method NoCutoff",
           "Give it a cutoff with setNonbondedMethod() and setCutoffDistance()");
    refuse(force.getNumInteractionGroups() > 0, "interaction groups", "Express them by a per-particle parameter");
    refuse(periodic && force.getUseLongRangeCorrection(), "a long-range correction",
           "Call setUseLongRangeCorrection(False)");
    refuse(force.getNumEnergyParameterDerivatives() > 0, "energy parameter derivatives", "Leave them out");
    refuse(force.getNumParticles() == 0, "no particles yet", "Add them first");
}

Function switchOf(const CustomNonbondedForce& force) {
    if (!force.getUseSwitchingFunction())
        return {};
    const double start = force.getSwitchingDistance(), width = force.getCutoffDistance() - start;
    if (!(start >= 0 && width > 0))
        throw InvalidValue(text("The switching distance is ", start, " nm. It must lie between 0 and the cutoff."));
    return [start, width](double distance) {
        const double x = std::max(0.0, (distance - start) / width);
        return Sample{1 - x * x * x * (10 - x * (15 - 6 * x)), -30 * x * x * (1 - x) * (1 - x) / width};
    };
}

/** Particles with equal parameters become a type, in the order in which they first appear. */
std::vector<Values> findTypes(const CustomNonbondedForce& force, std::vector<int>& particleTypes) {
    std::map<std::vector<double>, int> typeOf;
    std::vector<Values> types;
    for (int particle = 0; particle < force.getNumParticles(); particle++) {
        std::vector<double> parameters;
        force.getParticleParameters(particle, parameters);
        if (static_cast<int>(parameters.size()) != force.getNumPerParticleParameters())
            throw InvalidValue(text("Particle ", particle, " of the ", force.getName(), " has ", parameters.size(),
                                    " parameters. Give it ", force.getNumPerParticleParameters(), "."));
        for (const double parameter : parameters)
            if (!std::isfinite(parameter))
                requireFinite(text("A parameter of particle ", particle), parameter);
        const auto [entry, isNew] = typeOf.emplace(parameters, typeOf.size());
        particleTypes.push_back(entry->second);
        if (isNew && types.size() < MaxTypes) {
            types.emplace_back();
            for (int k = 0; k < force.getNumPerParticleParameters(); k++)
                types.back()[force.getPerParticleParameterName(k)] = parameters[k];
        }
    }
    if (typeOf.size() > MaxTypes)
        throw InvalidValue(text(
            "The ", force.getName(), " has ", typeOf.size(), " distinct particles, and each two types ",
            "need a table. Round the parameters to at most ", MaxTypes, " sets, or keep the CustomNonbondedForce."));
    return types;
}

void addComputedValues(const CustomNonbondedForce& force, const Values& globals, const Formula::Functions& functions,
                       std::vector<Values>& types) {
    for (int i = 0; i < force.getNumComputedValues(); i++) {
        std::string name, expression;
        force.getComputedValueParameters(i, name, expression);
        for (Values& type : types) {
            Values known = type;
            known.insert(globals.begin(), globals.end());
            type[name] = Formula(expression, "unused ", known, functions)(0).value;
        }
    }
}

Values valuesOfPair(Values values, const Values& first, const Values& second) {
    for (const auto& [name, value] : first)
        values[name + "1"] = value;
    for (const auto& [name, value] : second)
        values[name + "2"] = value;
    return values;
}

void requireSymmetric(Formula& formula, Formula& swapped, double cutoff) {
    for (const double share : {0.31, 0.53, 0.71, 0.97}) {
        const double distance = share * cutoff, energy = formula(distance).value, other = swapped(distance).value;
        if (std::abs(energy - other) > 1e-9 * (1 + std::abs(energy)))
            throw InvalidValue(text("The expression '", formula.expression, "' gives ", energy, " at r = ", distance,
                                    ", but ", other, " with its two particles swapped. Make it symmetric."));
    }
}

/** Refuses before the tables fill the memory, once a good part of the limit is used and the rest is likely to follow.
 */
void requireRoom(std::size_t numCells, std::size_t numPairsDone, std::size_t numTypes) {
    const std::size_t expected = numCells * (numTypes * (numTypes + 1) / 2) / numPairsDone;
    if (numCells > SplineStore::MaxCells / 16 && expected > SplineStore::MaxCells)
        throw InvalidValue(
            text("The tables of ", numTypes, " distinct particles need about ", expected / 1000000,
                 " million cells, and the limit is 16 million. Use fewer sets of parameters, a smoother ",
                 "expression or a larger minDistance, or keep the CustomNonbondedForce."));
}

} // namespace

TabulatedPairForce createTwin(const CustomNonbondedForce& force, std::optional<double> minDistance) {
    requireTabulable(force);
    std::vector<std::unique_ptr<Lepton::CustomFunction>> owned;
    Formula::Functions functions;
    for (int i = 0; i < force.getNumTabulatedFunctions(); i++) {
        owned.emplace_back(OpenMM::createReferenceTabulatedFunction(force.getTabulatedFunction(i)));
        functions[force.getTabulatedFunctionName(i)] = owned.back().get();
    }
    Values globals;
    for (int i = 0; i < force.getNumGlobalParameters(); i++)
        globals[force.getGlobalParameterName(i)] = force.getGlobalParameterDefaultValue(i);
    std::vector<int> particleTypes;
    std::vector<Values> types = findTypes(force, particleTypes);
    addComputedValues(force, globals, functions, types);

    Formula formula(force.getEnergyFunction(), "r", valuesOfPair(globals, types[0], types[0]), functions);
    Formula swapped = formula;
    const Function switching = switchOf(force);
    std::optional<TabulatedPairForce> twin;
    std::multimap<double, PairPotential> distinct; // equal potentials share one table
    Accuracy worst = {};
    std::size_t numCells = 0, numPairsDone = 0;
    for (int i = 0; i < static_cast<int>(types.size()); i++)
        for (int j = i; j < static_cast<int>(types.size()); j++) {
            formula.bind(valuesOfPair(globals, types[i], types[j]));
            swapped.bind(valuesOfPair(globals, types[j], types[i]));
            requireSymmetric(formula, swapped, force.getCutoffDistance());
            Accuracy accuracy = {};
            const PairPotential fresh =
                PairPotential::sample(formula, switching, minDistance, force.getCutoffDistance(), accuracy);
            worst = accuracy.error > worst.error ? accuracy : worst;
            const auto [begin, end] = distinct.equal_range(fresh.getSamples().values[0]);
            auto same = std::find_if(begin, end, [&](const auto& entry) { return entry.second == fresh; });
            if (same == end) {
                same = distinct.emplace(fresh.getSamples().values[0], fresh);
                numCells += fresh.getSamples().x.size();
            }
            requireRoom(numCells, ++numPairsDone, types.size());
            if (twin)
                twin->typePairs.add({i, j, same->second});
            else
                twin.emplace(same->second);
        }
    PairPotential::warnIfRough(formula.expression, worst);

    TabulatedPairForce result = std::move(twin).value(); // NOLINT(bugprone-unchecked-optional-access): there is a type
    for (const int type : particleTypes)
        result.addParticle(type);
    for (int i = 0, first = 0, second = 0; i < force.getNumExclusions(); i++) {
        force.getExclusionParticles(i, first, second);
        result.addExclusion(first, second);
    }
    result.setUsesPeriodicBoundaryConditions(force.usesPeriodicBoundaryConditions());
    result.setForceGroup(force.getForceGroup());
    if (force.getName() != "CustomNonbondedForce")
        result.setName(force.getName());
    result.frozenParameters = std::move(globals);
    return result;
}

} // namespace dpde
