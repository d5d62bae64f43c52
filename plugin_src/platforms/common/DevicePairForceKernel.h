#pragma once

#include "api/Kernels.h"
#include "platforms/common/DeviceCellList.h"

namespace dpde {

/** One of our Forces on OpenCL and CUDA, by kernels/PairLoop.inc. Its tables are in the System's order. */
class DevicePairForceKernel : public CalcPairForceKernel {
public:
    DevicePairForceKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context);

    void setModel(std::shared_ptr<const PairForceModel> newModel) override;
    void forgetPairs() override { services->forgetPositions(); }
    double execute(const Box& box, bool includeForces, bool includeEnergy) override;
    PairObservables observe(const Box& box) override;
    std::vector<ParticleTerms> sumPairTerms(const Box& box) override;

private:
    /** Sorts the particles, and finds their densities if the model has any. */
    void prepare(const Box& box);
    /** The kernels' CELL_LIST_PARAMETERS and FORCE_PARAMETERS. */
    auto arguments() {
        return std::tuple_cat(list->arguments(), std::tie(settings.array, tables.reals, tables.integers));
    }

    const std::shared_ptr<DeviceServices> services;
    OpenMM::ComputeContext& device;
    int pastTableFault;
    std::shared_ptr<const PairForceModel> model;
    std::shared_ptr<DeviceCellList> list;
    DeviceKernel sumDensities, sumForces, sumVirials, sumTerms;
    DeviceStruct settings;
    DeviceTables tables;
    OpenMM::ComputeArray densities, slopes, virials, terms;
};

} // namespace dpde
