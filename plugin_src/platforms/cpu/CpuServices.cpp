#include "platforms/cpu/CpuServices.h"

#include "platforms/cpu/Variants.h"

#include <map>

namespace dpde::cpu {

CpuServices::CpuServices(OpenMM::ContextImpl& context)
    : routines(chooseRoutines()), workers(hostDataOf(context).threads), search(workers, routines) {}

std::shared_ptr<CpuServices> CpuServices::of(OpenMM::ContextImpl& context) {
    static std::mutex mutex;
    static std::map<const OpenMM::ContextImpl*, std::weak_ptr<CpuServices>> registry;
    const std::scoped_lock lock(mutex);
    for (auto entry = registry.begin(); entry != registry.end();)
        entry = entry->second.expired() ? registry.erase(entry) : std::next(entry);
    std::shared_ptr<CpuServices> services = registry[&context].lock();
    if (!services)
        registry[&context] = services = std::make_shared<CpuServices>(context);
    return services;
}

} // namespace dpde::cpu
