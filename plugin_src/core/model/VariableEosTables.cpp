#include "core/model/VariableEosTables.h"

#include "core/model/Mechanism.h"

#include <algorithm>
#include <numeric>

namespace dpde {
namespace {

template <class T> void addIfNew(std::vector<T>& values, const T& value) {
    if (std::find(values.begin(), values.end(), value) == values.end())
        values.push_back(value);
}

std::vector<std::string> listSpecies(const Settings& settings) {
    std::vector<std::string> names;
    const auto add = [&](const EquationOfState& eos) {
        if (const Mechanism* mechanism = eos.getMechanism())
            for (const Species& species : mechanism->species)
                addIfNew(names, species.name);
    };
    add(settings.eos);
    for (const auto& entry : settings.typeEos)
        add(entry.second);
    if (names.size() > scalar::MaxSpecies)
        throw InvalidValue(text("The types have ", names.size(), " species in all. Give at most ", scalar::MaxSpecies,
                                ": species of different types may share a name."));
    return names;
}

/** The value at distance 0 of the Lucy kernel whose integral is 1. */
double lucyHeight(double cutoff, int numDimensions) {
    return (numDimensions == 3 ? 105 / (8 * cutoff) : 10) / (scalar::TwoPi * cutoff * cutoff);
}

} // namespace

int VariableEosTables::findDensityTerm(double cutoff, const Boundaries& boundaries) {
    for (std::size_t i = 0; i < densityTerms.size(); i++)
        if (densityTerms[i]->cutoff == cutoff)
            return static_cast<int>(i);
    auto term = std::make_shared<PairTerm>();
    term->evaluator = scalar::LucyEvaluator;
    term->slopes = PairTerm::Slopes::Given;
    term->boundaries = boundaries;
    term->cutoff = cutoff;
    term->pairs = {1, {lucyHeight(cutoff, boundaries.numDimensions), 1 / cutoff, 0, 0}, {}};
    densityTerms.push_back(term);
    return static_cast<int>(densityTerms.size()) - 1;
}

VariableEosTables::VariableEosTables(const Settings& settings, const std::vector<EquationOfState>& classEos,
                                     const Boundaries& boundaries)
    : speciesNames(listSpecies(settings)) {
    using namespace scalar;
    for (const EquationOfState& eos : classEos)
        if (const std::optional<Gruneisen>& gruneisen = eos.getGruneisen())
            densityCutoff = std::max(densityCutoff, gruneisen->densityCutoff);
    if (densityCutoff == 0 && speciesNames.empty())
        return;

    numbers.resize(classEos.size() * ClassLength, 0);
    std::vector<double> reactors;
    std::map<const Mechanism*, const double*> packed;
    double* ofClass = numbers.data();
    for (const EquationOfState& eos : classEos) {
        const EquationOfState::Terms& terms = eos.getTerms();
        const bool isTable = eos.getKind() == EquationOfState::Kind::Tabulated;
        const Mechanism* mechanism = eos.getMechanism();
        const std::optional<Gruneisen>& gruneisen = eos.getGruneisen();
        ofClass[0] = isTable ? -1 : terms.classical;
        ofClass[1] = terms.einsteinEnergy;
        ofClass[2] = terms.einsteinBeta;
        ofClass[3] = terms.reservoirBeta;
        if (gruneisen) {
            gruneisen->describe(ofClass);
            needsScales |= isTable || terms.einsteinEnergy > 0 || (mechanism != nullptr && !mechanism->isClassical());
        }
        if (const double cutoff = gruneisen ? gruneisen->densityCutoff : densityCutoff; cutoff > 0) {
            ofClass[DensityTermAt] = findDensityTerm(cutoff, boundaries);
            ofClass[KernelHeightAt] = lucyHeight(cutoff, boundaries.numDimensions);
        }
        if (mechanism != nullptr) {
            if (const auto [known, isNew] = packed.emplace(mechanism, ofClass); isNew)
                addMechanism(*mechanism, ofClass, reactors);
            else
                std::copy(known->second + ReactorAt, known->second + ClassLength, ofClass + ReactorAt);
        }
        ofClass += ClassLength;
    }
    numbers.insert(numbers.end(), reactors.begin(), reactors.end());
    if (std::max(numbers.size(), knotRows.size() / 4) > 1 << 24) // offsets into them must be exact as floats
        throw InvalidValue(text("The tables of the types' species have ", numbers.size(), " numbers, which is too ",
                                "many. Give types the same ReactiveEOS object, or give the tables fewer rows."));
    if (needsScales || !packed.empty())
        rowsPerBead = knotRows.empty() ? 1 : AmountsRow + 1 + getNumSpecies() / 4;
}

double VariableEosTables::sumFormationEnergies(int beadClass, const double* amounts) const {
    const auto start = static_cast<std::size_t>(getNumbers(beadClass)[scalar::ReactorAt]);
    if (start == 0)
        return 0;
    const scalar::Reactor reactor = scalar::reactorAt(&numbers[start], getNumSpecies());
    return std::inner_product(amounts, amounts + reactor.numSpecies, reactor.formationEnergies, 0.0);
}

void VariableEosTables::addMechanism(const Mechanism& mechanism, double* ofClass, std::vector<double>& reactors) {
    using namespace scalar;
    const std::vector<double> packed = mechanism.pack(speciesNames);
    ofClass[ReactorAt] = static_cast<double>(numbers.size() + reactors.size());
    ofClass[KnotRowAt] = static_cast<double>(knotRows.size()) / 4;
    reactors.insert(reactors.end(), packed.begin(), packed.end());
    maxReactions = std::max(maxReactions, static_cast<int>(mechanism.reactions.size()));
    for (const Reaction& reaction : mechanism.reactions)
        needsVolume |= !mechanism.particleVolume && reaction.getOrder() != 1;
    needsNeighbours |= mechanism.averages && !mechanism.reactions.empty();
    if (mechanism.isClassical())
        return;

    const Reactor reactor = reactorAt(packed.data(), getNumSpecies());
    const std::size_t width = speciesNames.size() / 4 * 4 + 4;
    for (int knot = 0; knot <= reactor.numKnots; knot++) {
        knotRows.insert(knotRows.end(), {knotKT(&reactor, knot), static_cast<double>(reactor.numKnots), 0, 0});
        knotRows.resize(knotRows.size() + 4 * width, 0);
        double* const rows = &knotRows[knotRows.size() - 4 * width];
        for (int k = 0; k <= reactor.numSpecies; k++) {
            const double entropy = knotColumn(&reactor, knot, EntropyColumn)[k];
            rows[k] = knotColumn(&reactor, knot, EnergyColumn)[k];
            rows[width + k] = knotColumn(&reactor, knot, CapacityColumn)[k];
            rows[2 * width + k] = static_cast<float>(entropy);
            rows[3 * width + k] = entropy - rows[2 * width + k];
        }
    }
}

} // namespace dpde
