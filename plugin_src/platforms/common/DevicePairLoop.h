#pragma once

#include "openmm/kernels/Kernels.h"
#include "platforms/common/DeviceCellList.h"

namespace dpde {

/** One PairTerm for kernels/PairLoop.inc. Its tables are in the System's order. The device must be current. */
class DevicePairLoop {
public:
    /** `members` is null if the points are the particles. */
    DevicePairLoop(DeviceServices& services, const PairTerm& term, DeviceMembers* members);

    void sort(const Space& space) { list->update(space); }
    /** The kernels' CELL_LIST_PARAMETERS and FORCE_PARAMETERS. */
    auto arguments() {
        return std::tuple_cat(list->arguments(), std::tie(settings.array, tables.reals, tables.integers));
    }
    /** The points must be sorted, and the slopes set. It waits for the device. */
    std::vector<ParticleTerms> sumTerms(VirialKind kind);

    /** What the loop reads of each point. */
    OpenMM::ComputeArray& getParameters() { return readsSites ? sites : slopes; }

    /** For each point, if the term has any. */
    OpenMM::ComputeArray slopes, sites;

private:
    const bool readsSites;
    DeviceServices& services;
    const std::shared_ptr<DeviceCellList> list;
    DeviceStruct settings;
    DeviceTables tables;
    OpenMM::ComputeArray terms;
};

/** One of our Forces on OpenCL and CUDA. */
class DevicePairTermKernel : public PairTermKernel {
public:
    DevicePairTermKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context);

    void setTerm(std::shared_ptr<const PairTerm> newTerm) override;
    void forgetPairs() override { services->forgetPositions(); }
    double execute(const Space& space, bool includeForces, bool includeEnergy) override;
    std::vector<ParticleTerms> sumTerms(const Space& space, VirialKind kind) override;
    bool followCompositions(ParticleKernel& particles, const std::vector<double>& rule) override;
    std::vector<double> getSiteParameters() override;
    void keepEnergies() override;
    void charge(ParticleKernel& particles, bool settles) override;

private:
    /** Sorts the particles, and finds their slopes if the term has any. */
    void prepare(const Space& space);

    const std::shared_ptr<DeviceServices> services;
    OpenMM::ComputeContext& device;
    int pastTableFault, scalingFault;
    std::shared_ptr<const PairTerm> term;
    std::unique_ptr<DevicePairLoop> loop;
    std::vector<double> uploadedRule;
    OpenMM::ComputeArray densities, ruleArray, energies, keptEnergies;
};

} // namespace dpde
