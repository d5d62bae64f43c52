#pragma once

#include "api/integrator/Run.h"
#include "api/integrator/Settings.h"
#include "openmm/Integrator.h"

#include <memory>

namespace dpde {

/**
 * Dissipative particle dynamics with conserved energy. A step is velocity Verlet with the System's forces, then one
 * Metropolized friction and conduction step for each pair within the cutoff.
 *
 * This class holds the settings (see Settings.h for their units), and each setter takes effect at once.
 * Whatever needs a Context is in getRun().
 */
class DPDEIntegrator : public OpenMM::Integrator {
public:
    DPDEIntegrator(const EquationOfState& eos, double sigma, double kappa, double cutoff, double stepSize);

    const Settings& getSettings() const { return settings; }
    /** Throws unless the integrator is bound to a Context. */
    Run& getRun() const;

    void setEOS(const EquationOfState& eos);
    void setSigma(double sigma);
    void setPerpendicularSigma(double sigma);
    void setKappa(double kappa);
    void setCutoff(double cutoff);
    void setWeightExponent(double exponent);
    void setPerpendicularWeightExponent(double exponent);
    void setNumDimensions(int numDimensions);
    void setNumSubsteps(int numSubsteps);
    void setUsesPeriodicBoundaryConditions(std::optional<bool> periodic);
    void setUseEnergyProjection(bool use);
    void setUseMetropolis(bool use);
    void setRandomNumberSeed(int seed);

    int getParticleType(int particle) const;
    void setParticleType(int particle, int type);
    const EquationOfState& getTypeEOS(int type) const;
    void setTypeEOS(int type, const EquationOfState& eos);
    int addTypePair(const TypePair& pair);
    const TypePair& getTypePair(int index) const;
    void setTypePair(int index, const TypePair& pair);
    /** The setting, or else what the System of the Context says, or else nothing. */
    std::optional<bool> getUsesPeriodicBoundaryConditions() const;

    void setStepSize(double size) override;
    void setConstraintTolerance(double tolerance) override;
    void setIntegrationForceGroups(int groups) override;
    void step(int steps) override;

protected:
    void initialize(OpenMM::ContextImpl& newContext) override;
    void cleanup() override;
    std::vector<std::string> getKernelNames() override { return {IntegrateDPDEStepKernel::Name()}; }
    void stateChanged(OpenMM::State::DataType changed) override;
    double computeKineticEnergy() override { return getRun().computeKineticEnergy(); }
    bool kineticEnergyRequiresForce() const override { return false; }
    void createCheckpoint(std::ostream& stream) const override;
    void loadCheckpoint(std::istream& stream) override;
    void serializeParameters(OpenMM::SerializationNode& node) const override;
    void deserializeParameters(const OpenMM::SerializationNode& node) override;

private:
    template <class T, class Value> void change(T& setting, const Value& value) {
        setting = value;
        settingsChanged();
    }
    void settingsChanged();
    void requireParticle(int particle) const;
    void requireValidTypePair(const TypePair& pair, std::size_t index) const;

    Settings settings;
    std::unique_ptr<Run> run;
    /** All DPDEIntegrators of the Context. Those in one CompoundIntegrator share the particles' internal energies. */
    std::vector<const DPDEIntegrator*> siblings;
    /** The state of the last Run, which the next one takes over if the Context is only being reinitialized. */
    std::optional<RunState> leftOver;
    bool reinitializing = false;
};

} // namespace dpde
