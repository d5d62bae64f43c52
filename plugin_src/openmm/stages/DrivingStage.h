#pragma once

// What the stages share that drive a run bead by bead.

#include "openmm/kernels/DriveKernel.h"
#include "openmm/stages/Stages.h"

#include <openmm/serialization/SerializationNode.h>

namespace dpde {

/** A stage whose sums may stay on a device for some steps. */
class SummingStage : public Stage {
public:
    SummingStage(RunParticles& particles, const ForceSurvey& survey) : Stage(particles), survey(survey) {}

    void synchronize() override;
    void prepare() override;

protected:
    /** Called after each step that has added to the sums. The projection needs the energy at once. */
    void noteStep(bool addsEnergy);

    const ForceSurvey& survey;

private:
    virtual void book(const Model& ofSteps) = 0;

    /** The Model of the steps whose sums are still with the platform, if there are any. */
    std::shared_ptr<const Model> unbooked;
    int numUnbooked = 0;
};

/** Unset means all. */
using TypeSelection = std::optional<std::set<int>>;

/** From the property "types", which is "all" or has integers between spaces. */
TypeSelection readTypes(const OpenMM::SerializationNode& node);

/** A stage with a DriveKernel. That of a Force keeps the impulse and the heat that it has taken up in "Totals". */
class DriveStage : public SummingStage {
public:
    /** `prefix` is that of a DrivingForce, or empty. `workEntry` is a name in the ledger. */
    DriveStage(const RunParts& run, std::string prefix, std::string workEntry = "");

    void prepare() override;

protected:
    /** Those that are not a wall's. */
    scalar::DriveNumbers getNumbers(double time, double duration) const;
    /** Whether the Model or these parameters are others than at the last call. */
    bool haveChanged(std::shared_ptr<const void> parameters);
    /** For each bead, whether it has one of the types. Throws if none has, and warns of a type that none has. */
    std::vector<char> select(const TypeSelection& types);
    /** For a Force that changes the total momentum. */
    void refuseMotionRemover() const;

    const std::unique_ptr<DriveKernel> kernel = particles.createKernel<DriveKernel>();
    RunRecord& record;
    const std::string prefix, forceName;
    /** Among the Forces of its class. */
    const int number;

private:
    virtual std::string describeBadParticle(int particle) const = 0;
    void book(const Model& ofSteps) override;
    void warnOfRejections(const DriveSums& sums);

    const std::string workEntry;
    std::pair<std::shared_ptr<const Model>, std::shared_ptr<const void>> seen;
    double numAttempted = 0, numRejected = 0;
    bool hasWarnedOfRejections = false, hasWarnedOfTypes = false;
};

} // namespace dpde
