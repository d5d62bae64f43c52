#pragma once

#include "api/Kernels.h"
#include "platforms/reference/HostData.h"

#include <functional>

namespace dpde {

class ReferencePairForceKernel : public CalcPairForceKernel {
public:
    ReferencePairForceKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : CalcPairForceKernel(platform), data(hostDataOf(context)) {}

    void setModel(std::shared_ptr<const PairForceModel> newModel) override { model = std::move(newModel); }
    double execute(const Box& box, bool includeForces, bool includeEnergy) override;
    PairObservables observe(const Box& box) override;
    std::vector<ParticleTerms> sumPairTerms(const Box& box) override;

private:
    /** A pair that is not excluded. `delta` points from the second particle to the first. */
    struct Term {
        int first, second;
        OpenMM::Vec3 delta;
        scalar::PairTerm values;
    };

    std::vector<Term> findTerms(const Box& box) const;

    using Push = std::function<void(int first, int second, const OpenMM::Vec3& delta, const OpenMM::Vec3& force)>;

    /** Hands each pair's force on its first particle to `push`, and returns the energy. */
    double evaluate(const Box& box, std::vector<double>& densities, const Push& push) const;

    OpenMM::ReferencePlatform::PlatformData& data;
    std::shared_ptr<const PairForceModel> model;
};

} // namespace dpde
