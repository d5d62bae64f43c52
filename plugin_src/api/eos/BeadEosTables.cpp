#include "api/eos/BeadEosTables.h"

#include "api/eos/Mixture.h"
#include "api/eos/ScalarBeadEos.h"
#include "api/integrator/Settings.h"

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
        if (const Mixture* mixture = eos.getMixture())
            for (const Species& species : mixture->species)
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

} // namespace

double lucyHeight(double cutoff, int numDimensions) {
    return (numDimensions == 3 ? 105 / (8 * cutoff) : 10) / (scalar::TwoPi * cutoff * cutoff);
}

BeadEosTables::BeadEosTables(const Settings& settings, const std::vector<EquationOfState>& classEos)
    : speciesNames(listSpecies(settings)) {
    using namespace scalar;
    for (const EquationOfState& eos : classEos)
        if (const std::optional<Gruneisen>& gruneisen = eos.getGruneisen())
            densityCutoff = std::max(densityCutoff, gruneisen->densityCutoff);
    if (densityCutoff == 0 && speciesNames.empty())
        return;

    numbers.resize(classEos.size() * ClassLength, 0);
    std::vector<double> reactors;
    std::map<const Mixture*, const double*> packed;
    double* ofClass = numbers.data();
    for (const EquationOfState& eos : classEos) {
        const EquationOfState::Terms& terms = eos.getTerms();
        const bool isTable = eos.getKind() == EquationOfState::Kind::Tabulated;
        const Mixture* mixture = eos.getMixture();
        const std::optional<Gruneisen>& gruneisen = eos.getGruneisen();
        ofClass[0] = isTable ? -1 : terms.classical;
        ofClass[1] = terms.einsteinEnergy;
        ofClass[2] = terms.einsteinBeta;
        ofClass[3] = terms.reservoirBeta;
        ofClass[DensityCutoffAt] = densityCutoff;
        if (gruneisen) {
            gruneisen->describe(ofClass);
            addIfNew(densityCutoffs, gruneisen->densityCutoff);
            needsScales |= isTable || terms.einsteinEnergy > 0 || (mixture != nullptr && !mixture->isClassical());
        }
        const double cutoff = ofClass[DensityCutoffAt];
        ofClass[KernelHeightAt] = cutoff > 0 ? lucyHeight(cutoff, settings.numDimensions) : 0;
        if (mixture != nullptr) {
            if (const auto [known, isNew] = packed.emplace(mixture, ofClass); isNew)
                addMixture(*mixture, ofClass, reactors);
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

double BeadEosTables::sumFormationEnergies(int beadClass, const double* amounts) const {
    const auto start = static_cast<std::size_t>(numbers[beadClass * scalar::ClassLength + scalar::ReactorAt]);
    if (start == 0)
        return 0;
    const scalar::Reactor reactor = scalar::reactorAt(&numbers[start], getNumSpecies());
    return std::inner_product(amounts, amounts + reactor.numSpecies, reactor.formationEnergies, 0.0);
}

void BeadEosTables::addMixture(const Mixture& mixture, double* ofClass, std::vector<double>& reactors) {
    using namespace scalar;
    const std::vector<double> packed = mixture.pack(speciesNames);
    ofClass[ReactorAt] = static_cast<double>(numbers.size() + reactors.size());
    ofClass[KnotRowAt] = static_cast<double>(knotRows.size()) / 4;
    reactors.insert(reactors.end(), packed.begin(), packed.end());
    maxReactions = std::max(maxReactions, static_cast<int>(mixture.reactions.size()));
    for (const Reaction& reaction : mixture.reactions)
        needsVolume |= !mixture.particleVolume && reaction.getOrder() != 1;
    if (mixture.isClassical())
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
