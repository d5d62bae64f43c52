#pragma once

#include "core/model/Settings.h"
#include "openmm/integrator/Run.h"

#include <memory>

namespace dpde {

/**
 * Dissipative particle dynamics with conserved energy. A step is velocity Verlet with the System's forces, then one
 * Metropolized friction and conduction step for each pair within the cutoff.
 *
 * This class holds the settings (see Settings.h for their units), and each setter takes effect at once.
 * Whatever needs a Context is in getRun().
 */
class DPDEIntegrator : public IntegratorWithSettings {
public:
    using TypePair = TypePairs<PairParameters>::Entry;

    DPDEIntegrator(const EquationOfState& eos, const ScalarSettings& scalars, double stepSize);

    const Settings& getSettings() const override { return settings; }
    /** Throws unless the integrator is bound to a Context. */
    Run& getRun() const;

    void setScalars(const ScalarSettings& scalars);
    void setEOS(const EquationOfState& eos);
    /** The setting, unless a checkpoint has replaced the unique seed that it asked for. */
    int getRandomNumberSeed() const { return loadedSeed.value_or(settings.randomNumberSeed); }
    void setRandomNumberSeed(int seed);
    /** In K. These throw unless every bead is a reservoir. */
    double getTemperature() const;
    void setTemperature(double temperature);

    int getParticleType(int particle) const;
    void setParticleType(int particle, int type);
    const EquationOfState& getTypeEOS(int type) const { return settings.eosOf(type); }
    void setTypeEOS(int type, const EquationOfState& eos);
    int addTypePair(const TypePair& pair);
    void setTypePair(int index, const TypePair& pair);
    /** In nm/ps. */
    Vector getWallVelocity(int type) const;
    void setWallVelocity(int type, const Vector& velocity);
    const HeatSource& getHeatSource(int index) const;
    int addHeatSource(const HeatSource& source);
    void setHeatSource(int index, const HeatSource& source);
    /** The setting, or else what the System of the Context says, or else nothing. */
    std::optional<bool> getUsesPeriodicBoundaryConditions() const;

    void setStepSize(double size) override;
    void setConstraintTolerance(double tolerance) override;
    void setIntegrationForceGroups(int groups) override;
    void step(int steps) override;

protected:
    void initialize(OpenMM::ContextImpl& newContext) override;
    void cleanup() override;
    std::vector<std::string> getKernelNames() override { return {ParticleKernel::Name()}; }
    void stateChanged(OpenMM::State::DataType changed) override;
    double computeKineticEnergy() override { return getRun().computeKineticEnergy(); }
    bool kineticEnergyRequiresForce() const override { return false; }
    void createCheckpoint(std::ostream& stream) const override;
    void loadCheckpoint(std::istream& stream) override;
    void serializeParameters(OpenMM::SerializationNode& node) const override;
    void deserializeParameters(const OpenMM::SerializationNode& node) override;

private:
    void settingsChanged();
    void eosWillChange();
    void requireParticle(int particle) const;
    std::set<int> requireOnlyReservoirs() const;

    Settings settings;
    SettingsReview::ChangedDefaults changedDefaults;
    std::optional<int> loadedSeed;
    std::unique_ptr<Run> run;
    /** All DPDEIntegrators of the Context. Those in one CompoundIntegrator share the particles' internal energies. */
    std::vector<const DPDEIntegrator*> siblings;
    /** The state of the last Run, which the next one takes over if the Context is only being reinitialized. */
    std::optional<NamedArrays> leftOver;
    bool reinitializing = false;
};

} // namespace dpde
