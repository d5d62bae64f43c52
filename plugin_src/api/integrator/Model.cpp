#include "api/integrator/Model.h"

#include "api/TypeClasses.h"

namespace dpde {
namespace {

TypeClasses classifyBeads(const Settings& settings, const Beads& beads) {
    std::vector<int> particleType(beads.particleMass.size(), 0);
    for (const auto& [particle, type] : settings.particleTypes) {
        if (static_cast<std::size_t>(particle) >= particleType.size())
            throw InvalidValue(text("setParticleType() was called for particle ", particle, ", but the System has ",
                                    particleType.size(), " particles, counted from 0."));
        particleType[particle] = type;
    }
    std::vector<int> beadType;
    beadType.reserve(beads.holder.size());
    for (const int holder : beads.holder)
        beadType.push_back(particleType[holder]);

    std::set<int> typesWithParameters;
    for (const auto& entry : settings.typeEos)
        typesWithParameters.insert(entry.first);
    for (const TypePair& pair : settings.typePairs)
        typesWithParameters.insert({pair.type1, pair.type2});
    return {beadType, typesWithParameters};
}

} // namespace

Model::Model(const Settings& settings, double stepSize, const Beads& beads, bool systemIsPeriodic)
    : numDimensions(settings.numDimensions), periodic(settings.periodic.value_or(systemIsPeriodic)),
      metropolis(settings.metropolis), weightExponent(settings.weightExponent),
      perpendicularWeightExponent(settings.perpendicularWeightExponent) {
    const TypeClasses types = classifyBeads(settings, beads);
    numClasses = types.count;
    beadClass = types.classes;

    classEos.assign(numClasses, settings.eos);
    for (const auto& [type, eos] : settings.typeEos)
        if (types.find(type) >= 0)
            classEos[types.find(type)] = eos;
    std::vector<const EquationOfState*> tabulated;
    for (const EquationOfState& eos : classEos) {
        const EquationOfState::Terms& terms = eos.getTerms();
        eosRows.insert(eosRows.end(), {terms.classical, terms.einsteinEnergy, terms.einsteinBeta, terms.reservoirBeta});
        hasEinstein |= terms.einsteinEnergy > 0;
        hasReservoirs |= eos.isReservoir();
        const bool isTable = eos.getKind() == EquationOfState::Kind::Tabulated;
        classTable.push_back(isTable ? static_cast<int>(tabulated.size()) : -1);
        if (isTable)
            tabulated.push_back(&eos);
    }
    tables = EnergyTables(tabulated);

    for (const TypePair& pair : types.tabulate(settings.defaults, settings.typePairs)) {
        pairRows.insert(pairRows.end(), {1 / pair.cutoff, pair.sigma * pair.sigma * stepSize,
                                         pair.perpendicularSigma * pair.perpendicularSigma * stepSize,
                                         std::sqrt(2 * Boltzmann * pair.kappa * stepSize)});
        cutoff = std::max(cutoff, pair.cutoff);
        hasPerpendicular |= pair.perpendicularSigma > 0;
    }
}

} // namespace dpde
