#pragma once

#include "platforms/common/DeviceBeadEos.h"
#include "platforms/common/DeviceEnergies.h"
#include "platforms/common/DeviceSweep.h"

namespace dpde {

/** The step on OpenCL and CUDA. It only enqueues work, and stays at most two steps ahead of the device. */
class DeviceStepKernel : public IntegrateDPDEStepKernel {
public:
    DeviceStepKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : IntegrateDPDEStepKernel(platform), context(context), services(DeviceServices::of(context)),
          device(services->device), mixed(services->mixed) {}

    void initialize(const OpenMM::System& system, const Beads& systemBeads) override;
    void setModel(std::shared_ptr<const Model> model) override;

    void kickAndDrift(const VerletStep& step) override;
    void kick(const VerletStep& step) override;
    int sweep(std::uint32_t seed, std::uint64_t sweepNumber) override;
    void synchronize() override;

    void driveWalls(double kickTime, double driftTime) override;
    int addHeat(double time, double stepSize) override;
    DrivenSums takeDrivenSums() override;
    Fluxes takePairFluxes() override;
    bool runsAhead() const override { return true; }
    BeadEosKernel& getBeadEos() override { return *beadEos; }

    EnergySums sumEnergies() override;
    void scaleInternalEnergies(double factor) override;
    std::size_t getProjectionQueueLength() const override { return DeviceEnergies::QueueLength; }
    void queueProjection(double totalEnergy, bool hasForces) override;
    std::vector<Scaling> takeProjections() override;
    double getEnergyResolution() const override;

    bool wrapsPositions() const override { return device.getNonbondedUtilities().getUsePeriodic(); }
    std::uint64_t getAtomOrder() const override { return static_cast<std::uint64_t>(services->log.reorders); }
    bool sumsForcesInFixedPoint() const override { return true; }

    std::vector<double> getField(Field field) override;
    void setField(Field field, const std::vector<double>& values) override;
    Statistics takeStatistics() override;
    std::vector<SweptPair> getSweptPairs() override;
    std::map<std::string, double> getDiagnostics() override;

private:
    void reorderAtoms();

    OpenMM::ContextImpl& context;
    const std::shared_ptr<DeviceServices> services;
    OpenMM::ComputeContext& device;
    const Precision mixed;
    bool hasConstraints = false;
    std::unique_ptr<DeviceBeads> beads;
    std::unique_ptr<DeviceDriving> driving;
    const Beads* hostBeads = nullptr;
    std::unique_ptr<DeviceBeadEos> beadEos;
    std::unique_ptr<DeviceSweep> sweeper;
    std::unique_ptr<DeviceEnergies> energies;
    DeviceKernel driftKernel, kickKernel;
    /** The ends of the last two sweeps, and how many sweeps the host has not waited for. */
    std::array<OpenMM::ComputeEvent, 2> sweepEnds;
    std::size_t sweepsAhead = 0;
};

} // namespace dpde
