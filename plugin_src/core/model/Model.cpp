#include "core/model/Model.h"

#include "core/model/Mechanism.h"

namespace dpde {
namespace {

std::vector<int> findBeadTypes(const Settings& settings, const Beads& beads) {
    std::vector<int> particleType(beads.particleMass.size(), 0);
    for (const auto& [particle, type] : settings.particleTypes) {
        if (static_cast<std::size_t>(particle) >= particleType.size())
            throw InvalidValue(text("setParticleType() was called for particle ", particle, ", but the System has ",
                                    particleType.size(), " particles, counted from 0."));
        particleType[particle] = type;
    }
    std::vector<int> beadType;
    beadType.reserve(beads.mainParticle.size());
    for (const int mainParticle : beads.mainParticle)
        beadType.push_back(particleType[mainParticle]);
    return beadType;
}

} // namespace

Model::Model(const Settings& settings, double stepSize, const Beads& beads, const Boundaries& boundaries)
    : ScalarSettings(settings), beads(beads), boundaries(boundaries), stepSize(stepSize),
      beadType(findBeadTypes(settings, beads)), driving(settings, beads, beadType) {
    std::set<int> typesWithParameters = settings.typePairs.types();
    for (const auto& entry : settings.typeEos)
        typesWithParameters.insert(entry.first);
    const TypeClasses types(beadType, typesWithParameters);
    numClasses = types.count;
    beadClass = types.classes;

    classEos.assign(numClasses, settings.eos);
    for (const auto& [type, eos] : settings.typeEos)
        if (types.find(type) >= 0)
            classEos[types.find(type)] = eos;
    std::vector<const EquationOfState*> tabulated;
    std::map<const void*, int> byAddress; // copies of one table, and then equal tables, are stored once
    std::map<std::vector<double>, int> byValue;
    for (const EquationOfState& eos : classEos) {
        const EquationOfState::Terms& terms = eos.getTerms();
        eosRows.insert(eosRows.end(), {terms.classical, terms.einsteinEnergy, terms.einsteinBeta, terms.reservoirBeta});
        hasEinstein |= terms.einsteinEnergy > 0;
        hasReservoirs |= eos.isReservoir();
        classTable.push_back(eos.getMechanism() != nullptr && !eos.getMechanism()->isClassical() ? -2 : -1);
        if (eos.getKind() != EquationOfState::Kind::Tabulated)
            continue;
        eosRows[eosRows.size() - 4] = 1;
        const auto [known, isNew] = byAddress.emplace(&eos.getSegments(), 0);
        if (isNew)
            known->second = byValue.emplace(eos.getParameters(), tabulated.size()).first->second;
        if (byValue.size() > tabulated.size())
            tabulated.push_back(&eos);
        classTable.back() = known->second;
    }
    tables = EnergyTables(tabulated);
    variableEos = VariableEosTables(settings, classEos, boundaries);

    const PairParameters defaults = {sigma, kappa, settings.cutoff, perpendicularSigma};
    pairs = types.tabulate(defaults, settings.typePairs, [&](const PairParameters& pair) {
        cutoff = std::max(cutoff, pair.cutoff);
        hasPerpendicular |= pair.perpendicularSigma > 0;
        return Row{1 / pair.cutoff, pair.sigma * pair.sigma * stepSize,
                   pair.perpendicularSigma * pair.perpendicularSigma * stepSize,
                   std::sqrt(2 * Boltzmann * pair.kappa * stepSize)};
    });
}

} // namespace dpde
