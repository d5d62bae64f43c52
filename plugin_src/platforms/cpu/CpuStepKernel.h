#pragma once

#include "platforms/cpu/CpuHeatSources.h"
#include "platforms/cpu/CpuServices.h"
#include "platforms/reference/ReferenceStepKernel.h"

namespace dpde::cpu {

/** The step with threads and SIMD. docs/architecture.md explains the layout. */
class CpuStepKernel : public ReferenceStepKernel {
public:
    CpuStepKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : ReferenceStepKernel(platform, context), services(CpuServices::of(context)) {}

    void setModel(std::shared_ptr<const Model> newModel) override;
    void kickAndDrift(const VerletStep& step) override;
    void kick(const VerletStep& step) override;
    bool clearForces() override;
    int sweep(std::uint32_t seed, std::uint64_t sweepNumber) override;
    int addHeat(double time, double stepSize) override;
    ReferenceBeadEos& getBeadEos() override;
    std::vector<SweptPair> getSweptPairs() override;
    std::map<std::string, double> getDiagnostics() override;

private:
    bool areBeadsSimple() const { return beads->areParticles() && !beads->hasWalls; }
    /** The sweep and the thermal force share their pairs. */
    double getReach() const { return std::max(model->cutoff, model->beadEos.densityCutoff); }
    Points beadPoints() const;
    void findPairs();
    void gather();
    int stepPairs(std::uint32_t seed, std::uint64_t sweepNumber);
    void scatter();
    void addPairFluxes(const std::vector<FluxLanes>& tiles);

    std::shared_ptr<CpuServices> services;
    /** The Model's tables in single precision. */
    std::vector<float> eosRows, pairRows, segments, knotRows;
    /** The beads' own, as BeadEosTables describes them. */
    std::vector<float> records;
    /** At the index of each bead's holder. Used only if beads are not simply particles. */
    std::vector<OpenMM::Vec3> centres;
    /** For each slot. There are no traits if all beads are alike. */
    Buffer<BeadState> states;
    Buffer<BeadTraits> traits;
    bool screensFirst = false;
    std::optional<CpuHeatSources> heatSources;
    double verletSeconds = 0, copySeconds = 0, pairSeconds = 0;
};

} // namespace dpde::cpu
