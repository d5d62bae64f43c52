// Puts core/cpu to work in a Context.

#include "core/cpu/PairLoop.h"
#include "core/cpu/Variants.h"
#include "platforms/cpu/CpuDriveKernel.h"
#include "platforms/cpu/CpuReactionKernel.h"
#include "platforms/cpu/CpuSweepKernel.h"
#include "platforms/cpu/CpuVerletKernel.h"
#include "platforms/reference/HostDeformationKernel.h"
#include "platforms/reference/HostKernels.h"
#include "platforms/reference/HostPairTerms.h"

#include <utility>

namespace dpde::cpu {
namespace {

struct CpuPairLoop : PairLoop {
    CpuPairLoop(OpenMM::ContextImpl& context, std::shared_ptr<const PairTerm> term)
        : PairLoop(searchOf(context), std::move(term)) {}
};

} // namespace

std::unique_ptr<StepKernel> CpuParticles::createKernel(const std::string& name) {
    return createOneOf<CpuVerletKernel, CpuSweepKernel, HostDeformationKernel, HostEnergyKernel, HostWallKernel,
                       CpuDriveKernel, HostThermalPressureKernel<CpuPairLoop>, CpuReactionKernel>(name, *this);
}

std::shared_ptr<SharedSearch> searchOf(OpenMM::ContextImpl& context) {
    static std::mutex mutex;
    static std::map<const OpenMM::ContextImpl*, std::weak_ptr<SharedSearch>> registry;
    const std::scoped_lock lock(mutex);
    for (auto entry = registry.begin(); entry != registry.end();)
        entry = entry->second.expired() ? registry.erase(entry) : std::next(entry);
    if (std::shared_ptr<SharedSearch> known = registry[&context].lock())
        return known;
    OpenMM::ThreadPool& pool = hostDataOf(context).threads;
    const auto start = [&pool](const std::function<void()>& work) {
        pool.execute([work](OpenMM::ThreadPool& /*pool*/, int /*thread*/) { work(); });
    };
    auto shared =
        std::make_shared<SharedSearch>(ThreadPool{pool.getNumThreads(), start, [&pool] { pool.waitForThreads(); }});
    registry[&context] = shared;
    return shared;
}

// OpenMM calls this when it loads the plugin.
extern "C" void registerKernelFactories() { registerKernels<CpuParticles, HostPairTermKernel<CpuPairLoop>>("CPU"); }

/** The name of a SIMD variant that this processor runs, fastest first, or null after the last. */
extern "C" const char* dpdeSimdVariant(unsigned index) {
    const auto supported = supportedRoutines();
    return index < supported.size() ? supported[index]->name : nullptr;
}

/** For tests: Routines::evaluate of that variant. */
extern "C" void dpdeEvaluateVectorMath(unsigned variant, MathFunction function, float* values, int count) {
    supportedRoutines().at(variant)->evaluate(function, values, count);
}

} // namespace dpde::cpu
