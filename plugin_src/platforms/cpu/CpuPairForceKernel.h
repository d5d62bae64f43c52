#pragma once

#include "api/Kernels.h"
#include "platforms/cpu/CpuServices.h"

namespace dpde::cpu {

class CpuPairForceKernel : public CalcPairForceKernel {
public:
    CpuPairForceKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : CalcPairForceKernel(platform), data(hostDataOf(context)), services(CpuServices::of(context)) {}
    ~CpuPairForceKernel() override { services->forceRanges.erase(this); }

    void setModel(std::shared_ptr<const PairForceModel> newModel) override;
    void forgetPairs() override { services->forgetPairs(); }
    double execute(const Box& newBox, bool includeForces, bool includeEnergy) override;
    PairObservables observe(const Box& newBox) override;
    std::vector<ParticleTerms> sumPairTerms(const Box& newBox) override;

private:
    /** Fills `sums`, by slot, and returns the energy. */
    double evaluate(const Box& newBox, PairSum what, bool includeEnergy);
    void prepareSlots(PairSum what);
    double runPairLoop(PairSum what, bool includeEnergy, bool withEmbeddings = true);
    double embed();

    OpenMM::ReferencePlatform::PlatformData& data;
    std::shared_ptr<CpuServices> services;
    std::shared_ptr<const PairForceModel> model;
    Box box;
    /** The model's tables in single precision. */
    Buffer<float> pairRows, embeddingRows, splines;
    int exclusionSpan = 0;
    /** For each slot. `tagged` is empty if the pair loop needs nothing but positions. */
    Buffer<ScaledPosition> tagged;
    Buffer<float> densities;
    Buffer<Force> sums;
};

} // namespace dpde::cpu
