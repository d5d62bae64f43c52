#pragma once

#include "core/model/Compositions.h"
#include "core/model/EosOfEachBead.h"
#include "core/model/Fields.h"
#include "core/model/NamedArrays.h"

namespace dpde {

/** Where an engine keeps the fields, in the order of the beads. The internal energies start as zeros. */
class FieldStore {
public:
    virtual ~FieldStore() = default;

    /** Called before the first step, and again whenever a setting has changed. */
    virtual void setModel(std::shared_ptr<const Model> model) = 0;
    virtual std::vector<double> getField(Field field) = 0;
    virtual void setField(Field field, const std::vector<double>& values) = 0;
};

/** All that belongs to single particles: masses, beads, types and fields. It keeps the fields valid for the Model. */
class ParticleData {
public:
    ParticleData(Beads beads, FieldStore& store);

    const Beads& getBeads() const { return beads; }
    const std::shared_ptr<const Model>& getModel() const { return model; }
    /** Beads keep their energies, and what they have of the species of their new EOS. */
    void setModel(std::shared_ptr<const Model> next);

    /** By bead, and unchecked. */
    std::vector<double> get(Field field) const { return store.getField(field); }
    void set(Field field, const std::vector<double>& values);
    /** By particle. */
    std::vector<double> getByParticle(Field field) const { return beads.spreadToParticles(get(field)); }

    bool hasEnergies() const { return energies != Energies::Unset; }
    /** Throws unless they are set and valid. Reservoirs alone start at 0. */
    void requireEnergies();
    /** One for each particle. */
    void setEnergies(const std::vector<double>& values);
    void setCompositions(const AmountsByName& amounts);
    /** Both count up: how often the compositions have been set, and how often they have been set or have reacted. */
    std::uint64_t countCompositionEdits() const { return numEdits; }
    std::uint64_t countCompositionChanges() const { return numEdits + numReactions; }
    void noteReactions() { numReactions++; }
    /** At the compositions, and at the densities that were last found. */
    EosOfEachBead getEquations() const;

    void save(NamedArrays& saved) const;
    /**
     * These two take their arrays out of `saved`. The first sets all fields, and checks the energies when they are next
     * used, since the System may have changed. The second sets those that are there, and checks them at once.
     */
    void restore(NamedArrays& saved);
    void adopt(NamedArrays& saved);
    /** From another run of the same System. Returns true if setModel() has to fit the compositions before any use. */
    bool copyFrom(const ParticleData& other);

private:
    enum class Energies : std::uint8_t { Unset, Unchecked, Valid };

    Compositions takeCompositions(NamedArrays& saved) const;
    void storeCompositions(const Compositions& compositions);

    const Beads beads;
    FieldStore& store;
    std::shared_ptr<const Model> model;
    Energies energies = Energies::Unset;
    std::uint64_t numEdits = 0, numReactions = 0;
    /** The columns of the CompositionField. */
    std::vector<std::string> speciesNames;
};

} // namespace dpde
