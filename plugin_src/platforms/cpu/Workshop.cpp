#include "platforms/cpu/Workshop.h"

#include "platforms/cpu/Variants.h"

#include <map>

namespace dpde::cpu {

Workshop::Workshop(OpenMM::ContextImpl& context)
    : routines(chooseRoutines()), workers(hostDataOf(context).threads), search(workers, routines) {}

std::shared_ptr<Workshop> Workshop::of(OpenMM::ContextImpl& context) {
    static std::mutex mutex;
    static std::map<const OpenMM::ContextImpl*, std::weak_ptr<Workshop>> workshops;
    const std::scoped_lock lock(mutex);
    for (auto entry = workshops.begin(); entry != workshops.end();)
        entry = entry->second.expired() ? workshops.erase(entry) : std::next(entry);
    std::shared_ptr<Workshop> workshop = workshops[&context].lock();
    if (!workshop)
        workshops[&context] = workshop = std::make_shared<Workshop>(context);
    return workshop;
}

} // namespace dpde::cpu
