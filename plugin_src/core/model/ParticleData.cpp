#include "core/model/ParticleData.h"

#include "core/model/InternalEnergies.h"

namespace dpde {

ParticleData::ParticleData(Beads givenBeads, FieldStore& store) : beads(std::move(givenBeads)), store(store) {
    if (beads.size() == 0)
        throw InvalidValue("The System has only virtual sites. DPDE needs at least one particle.");
}

void ParticleData::setModel(std::shared_ptr<const Model> next) {
    storeCompositions(fitCompositions(*next, {speciesNames, get(CompositionField)}));
    store.setModel(next);
    // A particle that has stopped being a reservoir may hold any energy.
    if (energies == Energies::Valid && model->hasReservoirs)
        energies = Energies::Unchecked;
    model = std::move(next);
}

void ParticleData::set(Field field, const std::vector<double>& values) {
    store.setField(field, values);
    numEdits += field == CompositionField ? 1 : 0;
}

void ParticleData::requireEnergies() {
    if (energies == Energies::Unset) {
        if (!model->hasOnlyReservoirs())
            throw Error("The internal energies have not been set. Call setInternalEnergiesToTemperature() or "
                        "setInternalEnergies() on the integrator once the Context exists.");
        set(InternalEnergyField, std::vector<double>(beads.size(), 0));
    } else if (energies == Energies::Unchecked) {
        requireValidEnergies(*model, getByParticle(InternalEnergyField));
    }
    energies = Energies::Valid;
}

void ParticleData::setEnergies(const std::vector<double>& values) {
    requireValidEnergies(*model, values);
    set(InternalEnergyField, beads.collect(values));
    energies = Energies::Valid;
}

void ParticleData::setCompositions(const AmountsByName& amounts) {
    set(CompositionField, replaceCompositions(*model, get(CompositionField), amounts));
}

EosOfEachBead ParticleData::getEquations() const {
    const VariableEosTables& tables = model->variableEos;
    return {model, tables.needsScales ? get(ScaleField) : std::vector<double>(),
            tables.speciesNames.empty() ? std::vector<double>() : inOwnOrder(*model, get(CompositionField))};
}

void ParticleData::save(NamedArrays& saved) const {
    saved.put("NumParticles", beads.getNumParticles());
    const std::vector<double> debts = get(DebtField);
    const bool hasDebts = std::any_of(debts.begin(), debts.end(), [](double debt) { return debt != 0; });
    for (int field = 0; field < NumStoredFields; field++)
        if (field == InternalEnergyField ? hasEnergies() : field != DebtField || hasDebts)
            saved.put(FieldFormats[field].name, getByParticle(Field(field)));
    for (std::size_t k = 0; k < speciesNames.size(); k++)
        saved.bytes["Species"] += (k == 0 ? "" : " ") + speciesNames[k];
}

void ParticleData::restore(NamedArrays& saved) {
    const std::size_t numEnergies = saved.getArray<double>(FieldFormats[InternalEnergyField].name).size();
    const bool fits = saved.take<int>("NumParticles").value_or(numEnergies) == beads.getNumParticles();
    if (fits)
        storeCompositions(fitCompositions(*model, takeCompositions(saved)));
    saved.bytes.erase("Species");
    set(DebtField, {});
    for (int field = 0; field < NumStoredFields; field++)
        if (const auto values = saved.takeArray<double>(FieldFormats[field].name); fits && !values.empty())
            set(Field(field), beads.collect(values));
    energies = fits && numEnergies > 0 ? Energies::Unchecked : Energies::Unset;
}

void ParticleData::adopt(NamedArrays& saved) {
    Compositions given = takeCompositions(saved);
    if (!given.names.empty()) // they are checked before anything changes
        given = fitCompositions(*model, given);
    const std::vector<double> debts = saved.getArray<double>(FieldFormats[DebtField].name);
    if (!debts.empty() && debts.size() != beads.particleMass.size())
        throw InvalidValue(text("There are ", debts.size(), " debts for ", beads.getNumParticles(),
                                " particles. Load what was saved from the same System."));
    for (const double debt : debts)
        requireNonNegative("The debt of a particle", debt);
    const bool clearsDebts = debts.empty() && !saved.getArray<double>(FieldFormats[InternalEnergyField].name).empty();
    for (int field = 0; field < NumStoredFields; field++)
        if (const auto values = saved.takeArray<double>(FieldFormats[field].name); !values.empty())
            field == InternalEnergyField ? setEnergies(values) : set(Field(field), beads.collect(values));
    if (!given.names.empty())
        storeCompositions(given);
    if (clearsDebts)
        set(DebtField, {});
}

bool ParticleData::copyFrom(const ParticleData& other) {
    energies = other.hasEnergies() ? Energies::Unchecked : Energies::Unset;
    for (int field = 0; field < NumStoredFields; field++)
        set(Field(field), other.get(Field(field)));
    speciesNames = other.speciesNames;
    return !speciesNames.empty() || !model->variableEos.speciesNames.empty();
}

Compositions ParticleData::takeCompositions(NamedArrays& saved) const {
    const std::vector<char> letters = saved.takeArray<char>("Species");
    std::istringstream words(std::string(letters.begin(), letters.end()));
    std::vector<std::string> names;
    for (std::string name; words >> name;)
        names.push_back(name);
    const std::vector<double> amounts = saved.takeArray<double>(FieldFormats[CompositionField].name);
    if (amounts.size() != names.size() * beads.getNumParticles())
        throw InvalidValue(text("There are ", amounts.size(), " amounts for ", names.size(), " species in ",
                                beads.getNumParticles(), " particles. Load what was saved from the same System."));
    return {names, beads.collect(amounts)};
}

void ParticleData::storeCompositions(const Compositions& compositions) {
    if (!speciesNames.empty() || !compositions.names.empty())
        set(CompositionField, compositions.amounts);
    speciesNames = compositions.names;
}

} // namespace dpde
