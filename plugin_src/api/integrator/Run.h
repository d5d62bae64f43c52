#pragma once

#include "api/integrator/Dynamics.h"
#include "api/integrator/Pairings.h"
#include "api/integrator/SettingsReview.h"
#include "api/state/Compositions.h"

namespace dpde {

/** Lives for one call of step(), and is asked between two steps whether to return early. */
class InterruptWatch {
public:
    using Factory = std::unique_ptr<InterruptWatch> (*)(bool forcesCallPython);
    static inline Factory create = nullptr;

    virtual ~InterruptWatch() = default;
    virtual bool interrupted() = 0;
};

/** A DPDEIntegrator at work in one Context: the stages of its step, and what users read and set between steps. */
class Run : public Dynamics {
public:
    Run(OpenMM::ContextImpl& context, const OpenMM::Integrator& integrator, const Settings& settings,
        SettingsReview::ChangedDefaults& changedDefaults);
    Run(const Run&) = delete;
    Run& operator=(const Run&) = delete;

    /** Advances by `steps` steps, or by fewer if it is interrupted. */
    void step(int steps);

    void checkStages();
    void settingsChanged();
    /** Called before a setter gives beads another EOS. */
    void eosWillChange() { review.noteTemperatures(); }
    /** Sets v_z to 0. */
    void flattenVelocities();
    void stateChanged(OpenMM::State::DataType changed);
    /** 0 picks a unique seed. */
    void setSeed(int userSeed);
    const Model& updateModel();

    /** One for each particle. */
    std::vector<double> getInternalEnergies();
    std::vector<double> getInternalTemperatures();
    void setInternalEnergies(const std::vector<double>& values);
    void setInternalEnergiesToTemperature(const std::vector<double>& temperatures, int randomSeed);
    void setInternalTemperatures(const std::vector<double>& temperatures);
    std::vector<double> getLocalDensities();
    /** Here with a row for each particle. */
    Compositions getCompositions();
    void setCompositions(const AmountsByName& amounts);

    double computeKineticEnergy();
    double computeTotalInternalEnergy();
    double computeTotalEnergy();
    double computeSystemTemperature();
    double computeInternalTemperature(const std::string& estimator);

    double computeConservedEnergy();
    OpenMM::Vec3 getWallImpulse(int type);
    Fluxes getIntegratedFluxes() const;

    Statistics getStatistics();
    void resetStatistics();

    Chunks save();
    /** Takes over all of `saved`. The System may have changed since, so its energies are checked when next used. */
    void restore(const Chunks& saved);
    /** A State has no ledger, so here the projection's target is the total energy itself. */
    Chunks saveForState();
    /** Takes over what a State has, and its sweep number unless that would repeat noise. */
    void adopt(const Chunks& saved);
    /** Takes over the fields and the sweep number from whichever of the Context's Runs was used last. */
    void catchUp(const std::vector<Run*>& runs);

    int getNumParticles() const { return static_cast<int>(beads.particleMass.size()); }

private:
    enum class Energies { Unset, Unchecked, Valid };

    void takeStep();
    void synchronize();
    void requireEnergies();
    void warnOfWallVelocities();
    Compositions fitTo(const Model& next, Compositions compositions) const;
    void store(const Compositions& compositions);

    std::vector<std::unique_ptr<Stage>> stages;
    Pairings pairings;
    SettingsReview review;
    Energies energies = Energies::Unset;
    /** The columns of the CompositionField. */
    std::vector<std::string> speciesNames;
    /** Among the Runs of one Context, the one with the highest turn was used last. */
    std::uint64_t turn = 0;
    Statistics statistics;
    bool hasWarnedOfWalls = false;
};

} // namespace dpde
