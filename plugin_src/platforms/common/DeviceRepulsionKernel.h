#pragma once

#include "api/Kernels.h"
#include "platforms/common/Device.h"

namespace dpde {

/**
 * SoftRepulsionForce as a term of OpenMM's nonbonded kernel.
 *
 * It joins the Context's neighbour list where it can. That list is fixed once the Context exists, and its forces must
 * agree on cutoffs. Where they do not, or an update outgrows it, the force gets a list of its own.
 */
class DeviceRepulsionKernel : public CalcPairForceKernel {
public:
    DeviceRepulsionKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : CalcPairForceKernel(platform), system(context.getSystem()), device(deviceOf(context)) {}
    ~DeviceRepulsionKernel() override;

    void setModel(std::shared_ptr<const PairForceModel> model) override;
    double execute(const Box& box, bool includeForces, bool includeEnergy) override;
    PairObservables observe(const Box& box) override;

private:
    class ParticleInfo;
    void update(const PairForceModel& model);

    /** The force's entry in one neighbour list, and the arrays that the list's kernel is bound to. */
    struct Term {
        OpenMM::ComputeArray classes, table;
        double cutoff = 0;

        bool fits(const PairForceModel& model) const;
        void upload(const PairForceModel& model);
    };

    std::unique_ptr<Term> addTerm(OpenMM::NonbondedUtilities& list, const PairForceModel& model, double cutoff,
                                  int forceGroup);
    void createOwnList(const PairForceModel& model);

    const OpenMM::System& system;
    OpenMM::ComputeContext& device;
    /** The device owns it. */
    ParticleInfo* info = nullptr;
    std::unique_ptr<Term> sharedTerm, ownTerm;
    std::unique_ptr<OpenMM::NonbondedUtilities> ownList;
    bool ownListIsInitialized = false;
};

} // namespace dpde
