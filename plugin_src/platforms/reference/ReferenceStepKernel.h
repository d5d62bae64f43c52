#pragma once

#include "api/Kernels.h"
#include "platforms/reference/ReferenceBeadEos.h"

#include <utility>

namespace dpde {

/** The step in plain double precision, one pair after another. The CPU platform replaces its costly parts. */
class ReferenceStepKernel : public IntegrateDPDEStepKernel {
public:
    ReferenceStepKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : IntegrateDPDEStepKernel(platform), context(context), data(hostDataOf(context)) {}

    void initialize(const OpenMM::System& system, const Beads& systemBeads) override;
    void setModel(std::shared_ptr<const Model> newModel) override { model = std::move(newModel); }

    void kickAndDrift(const VerletStep& step) override;
    void kick(const VerletStep& step) override;
    int sweep(std::uint32_t seed, std::uint64_t sweepNumber) override;

    void driveWalls(double kickTime, double driftTime) override;
    int addHeat(double time, double stepSize) override;
    DrivenSums takeDrivenSums() override;
    Fluxes takePairFluxes() override { return std::exchange(pairFluxes, {}); }
    ReferenceBeadEos& getBeadEos() override;

    EnergySums sumEnergies() override;
    void scaleInternalEnergies(double factor) override;
    std::vector<double> getField(Field field) override { return fields[field]; }
    void setField(Field field, const std::vector<double>& values) override { fields[field] = values; }
    Statistics takeStatistics() override { return std::exchange(statistics, {}); }
    std::vector<SweptPair> getSweptPairs() override;

protected:
    Space space() const { return {model->periodic ? data.periodicBoxVectors : nullptr, model->numDimensions}; }

    /** The velocity of a particle with mass after half a kick. */
    OpenMM::Vec3 halfKicked(int particle, const VerletStep& step) const {
        OpenMM::Vec3 velocity = (*data.velocities)[particle];
        if (step.hasForces)
            velocity += (*data.forces)[particle] * (0.5 * step.size * inverseMasses[particle]);
        if (model->numDimensions == 2)
            velocity[2] = 0;
        return velocity;
    }

    /** The mass-weighted mean over a bead's members. */
    OpenMM::Vec3 centreOf(int bead, const std::vector<OpenMM::Vec3>& values) const;
    OpenMM::Vec3 velocityOf(int bead) const;
    /** Changes the velocities of all members alike, which keeps their constraints. */
    void setVelocityOf(int bead, const OpenMM::Vec3& velocity);

    OpenMM::ContextImpl& context;
    OpenMM::ReferencePlatform::PlatformData& data;
    const Beads* beads = nullptr;
    std::shared_ptr<const Model> model;
    /** For each particle; 0 for massless ones. */
    std::vector<double> inverseMasses;
    /** For each bead. */
    std::array<std::vector<double>, NumFields> fields;
    std::vector<double>& energies = fields[InternalEnergyField];
    Statistics statistics;
    DrivenSums driven;
    Fluxes pairFluxes;
    std::unique_ptr<ReferenceBeadEos> beadEos;

private:
    friend class ReferenceBeadEos;

    /** `delta` points from the second bead to the first. */
    void recordTransfer(int first, int second, const OpenMM::Vec3& delta, const scalar::Transfer& transfer);

    std::vector<std::pair<int, int>> pairs;
};

} // namespace dpde
