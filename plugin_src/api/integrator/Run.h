#pragma once

#include "api/integrator/ForceSurvey.h"
#include "api/integrator/SavedForces.h"
#include "api/state/RunState.h"
#include "openmm/Integrator.h"
#include "openmm/Kernel.h"

namespace dpde {

/** Lives for one call of step(), and is asked between two steps whether to return early. */
class InterruptWatch {
public:
    using Factory = std::unique_ptr<InterruptWatch> (*)(bool forcesCallPython);
    virtual ~InterruptWatch() = default;
    virtual bool interrupted() = 0;
};

/** A DPDEIntegrator at work in one Context: the step, and the state that goes with it. Units are OpenMM's. */
class Run {
public:
    /** `integrator` and `settings` outlive the Run. */
    Run(OpenMM::ContextImpl& context, const OpenMM::Integrator& integrator, const Settings& settings);

    /** Advances by `steps` steps, or by fewer if it is interrupted. */
    void step(int steps);
    static void setInterruptWatch(InterruptWatch::Factory factory);

    void settingsChanged();
    /** Sets v_z to 0. */
    void flattenVelocities();
    void stateChanged(OpenMM::State::DataType changed);
    /** 0 picks a unique seed. */
    void setSeed(int seed);
    void requireProjectionPossible() const;

    /** One for each particle. */
    std::vector<double> getInternalEnergies();
    std::vector<double> getInternalTemperatures();
    void setInternalEnergies(const std::vector<double>& energies);
    void setInternalEnergiesToTemperature(const std::vector<double>& temperatures, int randomSeed);

    double computeKineticEnergy();
    double computeTotalInternalEnergy();
    double computeTotalEnergy();
    double computeSystemTemperature();
    double computeInternalTemperature(const std::string& estimator);

    Statistics getStatistics();
    void resetStatistics();

    RunState save();
    /** Takes over all of `saved`. The System may have changed since, so its energies are checked when next used. */
    void restore(const RunState& saved);
    /** Takes over the sweep number, and the energies if there are any. */
    void adopt(const RunState& saved);
    /** Takes over the energies and the sweep number from whichever of the Context's Runs was used last. */
    void catchUp(const std::vector<Run*>& runs);

    int getNumParticles() const { return static_cast<int>(beads.particleMass.size()); }
    const ForceSurvey& getForceSurvey() const { return survey; }
    std::uint32_t getSeed() const { return seed; }
    std::uint64_t getSweepNumber() const { return sweepNumber; }
    IntegrateDPDEStepKernel& getKernel() { return *kernel; }

private:
    enum class Energies { Unset, Unchecked, Valid };

    void takeStep();
    void prepareStep();
    double integrateHamiltonian();
    double integrateHamiltonianOrUndo();
    void project(double potentialEnergy);
    double evaluateForces(bool includeEnergy);
    double measureTotalEnergy();
    void recheckTarget();

    const Model& updateModel();
    void requireEnergies();
    void requirePlanarConstraints();

    OpenMM::ContextImpl& context;
    const OpenMM::Integrator& integrator;
    const Settings& settings;
    const Beads beads;
    const ForceSurvey survey;
    OpenMM::Kernel kernelHandle;
    IntegrateDPDEStepKernel* kernel = nullptr;
    std::shared_ptr<const Model> model;
    bool modelIsCurrent = false;
    SavedForces savedForces;

    Energies energies = Energies::Unset;
    std::uint32_t seed = 0;
    std::uint64_t sweepNumber = 0;
    /** Among the Runs of one Context, the one with the highest turn was used last. */
    std::uint64_t turn = 0;
    Statistics statistics;
    std::optional<double> targetEnergy;
    /** Whether the user may have changed the total energy, or the positions, since the last step. */
    bool energyTouched = true, positionsTouched = true;
};

} // namespace dpde
