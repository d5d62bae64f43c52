#pragma once

#include "openmm/integrator/ForceWarnings.h"
#include "openmm/integrator/SettingsReview.h"
#include "openmm/kernels/SweepKernel.h"

#include <openmm/Kernel.h>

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
class Run {
public:
    /** All arguments outlive it. */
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

    const Beads& getBeads() const { return particles.getBeads(); }
    const SystemForces& getForces() const { return forces; }
    const RunRecord& getRecord() const { return record; }
    const Model& getModel();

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
    /** Those of a MieGruneisenEOS, or none. */
    std::vector<ParticleTerms> sumThermalPressure();
    /** For each particle, what it adds to the numerator and the denominator of an estimator of kB T. */
    std::vector<double> getEstimatorTerms(const std::string& estimator);

    double computeKineticEnergy();
    double computeTotalInternalEnergy();
    double computeTotalEnergy();
    double computeConservedEnergy() { return computeTotalEnergy() - record.ledger.sum(); }
    double computeSystemTemperature();
    Vector getWallImpulse(int type);
    Fluxes getIntegratedFluxes() const;

    Statistics getStatistics() { return statistics += sweep->takeStatistics(); }
    void resetStatistics();
    /** For tests and benchmarks. */
    std::vector<SweptPair> getSweptPairs() { return sweep->getSweptPairs(particles.getSpace()); }
    std::map<std::string, double> getDiagnostics() { return kernel.getAs<ParticleKernel>().getDiagnostics(); }

    NamedArrays save();
    NamedArrays saveForState();
    /** Takes over all of `saved`. */
    void restore(NamedArrays saved);
    /** Takes over what a State has, and its sweep number unless that would repeat noise. */
    void adopt(NamedArrays saved);
    /** Takes over the fields and the record, but for the seed, from whichever of the Context's Runs was used last. */
    void catchUp(const std::vector<Run*>& runs);

private:
    void takeStep();
    void synchronize();
    void requireEnergies();
    void energiesChanged(bool asTemperatures);

    OpenMM::ContextImpl& context;
    const Settings& settings;
    OpenMM::Kernel kernel;
    RunParticles particles;
    const std::unique_ptr<VerletKernel> verlet;
    const std::unique_ptr<SweepKernel> sweep;
    SystemForces forces;
    RunRecord record;
    SubstepListeners listeners;
    std::vector<std::unique_ptr<Stage>> stages;
    /** The first of them. */
    ThermalPressure& thermalPressure;
    ForceWarnings forceWarnings;
    SettingsReview review;

    /** What the user may have changed since the last step. Each includes those before it. */
    enum class Edits : std::uint8_t { None, Energy, PositionsOrSettings } edits = Edits::PositionsOrSettings;
    bool modelIsCurrent = false;
    /** Among the Runs of one Context, the one with the highest number was used last. */
    std::uint64_t lastUse = 0;
    Statistics statistics;
};

} // namespace dpde
