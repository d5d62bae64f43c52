#pragma once

#include "openmm/stages/ThermalPressure.h"

namespace dpde {

/** Warns, once each, of settings that do nothing, or something else than the user is likely to mean. */
class SettingsReview {
public:
    /** The defaults that a setter has changed since the last step. Those of the constructor need not be meant. */
    struct ChangedDefaults {
        bool eos = false, sigma = false, kappa = false, cutoff = false;
    };

    SettingsReview(const RunParticles& particles, const Settings& settings, const ForceSurvey& survey,
                   ThermalPressure& thermalPressure, ChangedDefaults& changed)
        : particles(particles), beads(particles.getBeads()), model(particles.getModel()), settings(settings),
          survey(survey), thermalPressure(thermalPressure), changed(changed) {}

    /** Costs nothing unless something has changed. Returns false if the user has made a warning an error. */
    bool warnBeforeSteps();

    void warnOfWallVelocities();

    void forcesChanged() { forcesAreReviewed = false; }
    /** The internal energies are new, and were given as temperatures or else as they are. */
    void energiesSet(bool asTemperatures);
    /** Called before a change that keeps the internal energies, but may give them other temperatures. */
    void noteTemperatures();

private:
    void reviewForces();
    void reviewTypes(const std::set<int>& present);
    void reviewMembers();
    void reviewPairs(const std::set<int>& present);
    void reviewSwitch();
    void reviewRates();
    std::vector<double> findTemperatures();
    void warnOnce(const std::string& topic, const std::string& message);

    const RunParticles& particles;
    const Beads& beads;
    const std::shared_ptr<const Model>& model;
    const Settings& settings;
    const ForceSurvey& survey;
    ThermalPressure& thermalPressure;
    ChangedDefaults& changed;
    std::set<std::string> given;
    bool goesOn = true;
    std::shared_ptr<const Model> reviewed;
    bool forcesAreReviewed = false, ratesAreReviewed = false;
    /** Whether the beads have their energies from temperatures or from steps. */
    bool temperaturesAreMeant = false;
    /** What noteTemperatures() has found since the last step. */
    std::vector<double> notedTemperatures;
    std::shared_ptr<const Model> notedModel;
};

} // namespace dpde
