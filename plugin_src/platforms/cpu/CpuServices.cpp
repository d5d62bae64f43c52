#include "platforms/cpu/CpuServices.h"

#include "platforms/cpu/Variants.h"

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

double CpuServices::longestForceCutoff(bool periodic) const {
    double longest = 0;
    for (const auto& [force, range] : forceRanges)
        longest = std::max(longest, range.periodic == periodic ? range.cutoff : 0);
    return longest;
}

void CpuServices::findForForce(const std::vector<OpenMM::Vec3>& positions, const OpenMM::Vec3* box) {
    Points points = {positions, nullptr, {box, 3}, longestForceCutoff(box != nullptr)};
    // A sweep in two dimensions ignores z, which a force may do only if z is the same everywhere.
    const auto isLevel = [&](const OpenMM::Vec3& position) { return position[2] == positions[0][2]; };
    if (sweepRange.periodic == (box != nullptr) &&
        (sweepRange.numDimensions == 3 || std::all_of(positions.begin(), positions.end(), isLevel))) {
        points.cutoff = std::max(points.cutoff, sweepRange.cutoff);
        points.space.numDimensions = sweepRange.numDimensions;
    }
    find(points);
}

void CpuServices::findForSweep(Points points) {
    if (points.ids == nullptr)
        points.cutoff = std::max(points.cutoff, longestForceCutoff(points.space.box != nullptr));
    find(points);
}

void CpuServices::find(const Points& points) {
    const std::tuple<const void*, bool, int, double> key = {&points.positions, points.space.box != nullptr,
                                                            points.space.numDimensions, points.cutoff};
    if (lastSearch == key)
        return;
    lastSearch.reset();
    search.start(points);
    lastSearch = key;
}

} // namespace dpde::cpu
