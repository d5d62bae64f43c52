#include "platforms/common/DeviceServices.h"

#include "api/Errors.h"
#include "openmm/common/ContextSelector.h"
#include "platforms/common/DeviceCellList.h"
#include "platforms/common/KernelSources.h"

#include <cstring>

using namespace OpenMM;

namespace dpde {
namespace {

/** It has no sizes, parameters or features in it, so a driver's cache serves every simulation. */
std::string programSource(const ComputeContext& device) {
    std::string source = text(device.getIsCPU() ? "#define DEVICE_IS_PROCESSOR\n" : "", sources::program);
    for (const auto& [name, general] : {std::pair{"plainSweep", "false"}, std::pair{"generalSweep", "true"}})
        source += text("#define SWEEP_KERNEL ", name, "\n#define IS_GENERAL ", general, "\n", sources::sweep,
                       "#undef SWEEP_KERNEL\n#undef IS_GENERAL\n");
    return source;
}

} // namespace

/** The device owns its listeners, so this is also where the kernels of a Context find their services. */
class DeviceServices::Listener : public ComputeContext::ReorderListener {
public:
    void execute() override {
        const std::shared_ptr<DeviceServices> owner = services.lock();
        if (!owner)
            return;
        const std::vector<mm_int4>& offsets = owner->device.getPosCellOffsets();
        owner->wasWrapped |= std::any_of(offsets.begin(), offsets.end(),
                                         [](const mm_int4& image) { return (image.x | image.y | image.z) != 0; });
        owner->slotsAreCurrent = false;
        owner->log.reorders++;
    }

    std::weak_ptr<DeviceServices> services;
};

std::shared_ptr<DeviceServices> DeviceServices::of(ContextImpl& context) {
    ComputeContext& device = deviceOf(context);
    for (ComputeContext::ReorderListener* each : device.getReorderListeners())
        if (const auto* ours = dynamic_cast<Listener*>(each))
            if (std::shared_ptr<DeviceServices> services = ours->services.lock())
                return services;
    const ContextSelector selector(device);
    auto services = std::make_shared<DeviceServices>(device);
    auto* listener = new Listener();
    listener->services = services;
    device.addReorderListener(listener);
    return services;
}

DeviceServices::DeviceServices(ComputeContext& device)
    : device(device), real(Precision::real(device)), mixed(Precision::mixed(device)),
      program(device.compileProgram(programSource(device))) {
    allocate(device, images, 1, sizeof(mm_int4), "dpdeImages");
    clearStatus();
    faults.resize(ForceFault);
    faults[PositionFault] = [](int particle) { throwNotFinite("position", particle); };
    faults[VelocityFault] = [](int particle) { throwNotFinite("velocity", particle); };
    faults[ProjectionFault] = [](int /*particle*/) {}; // its stage sees the factor, and throws
}

DeviceKernel DeviceServices::drivenKernel(const std::string& name) {
    if (!drivenProgram)
        drivenProgram = device.compileProgram("#define IS_DRIVEN\n" + programSource(device));
    return {drivenProgram, name, log};
}
std::string DeviceServices::getSource() const { return programSource(device); }

std::shared_ptr<DeviceCellList> DeviceServices::cellList(const Reach& reach, DeviceMembers* members) {
    const auto isGone = [](const std::weak_ptr<DeviceCellList>& list) { return list.expired(); };
    cellLists.erase(std::remove_if(cellLists.begin(), cellLists.end(), isGone), cellLists.end());
    for (const auto& each : cellLists)
        if (std::shared_ptr<DeviceCellList> list = each.lock(); list->serves(reach, members))
            return list;
    auto list = std::make_shared<DeviceCellList>(*this, reach, members);
    cellLists.push_back(list);
    return list;
}

ComputeArray& DeviceServices::slotOfParticle() {
    if (!slotsAreCurrent) {
        std::vector<int> inverse(device.getNumAtoms());
        for (int slot = 0; slot < device.getNumAtoms(); slot++)
            inverse[device.getAtomIndex()[slot]] = slot;
        assign(device, slots, inverse, "dpdeSlotOfParticle");
        slotsAreCurrent = true;
    }
    return slots;
}

void DeviceServices::updateImages() {
    const std::vector<mm_int4>& now = device.getPosCellOffsets();
    if (now.size() == uploadedImages.size() &&
        std::memcmp(now.data(), uploadedImages.data(), now.size() * sizeof(mm_int4)) == 0)
        return;
    uploadedImages = now;
    allocate(device, images, now.size(), sizeof(mm_int4), "dpdeImages");
    images.upload(now);
}

int DeviceServices::addFault(std::function<void(int)> raise) {
    faults.push_back(std::move(raise));
    return static_cast<int>(faults.size()) - 1;
}

void DeviceServices::clearStatus() { assign(device, status, std::vector<int>(NumStatusWords, Nothing), "dpdeStatus"); }

int DeviceServices::finish() {
    std::vector<int> words;
    status.download(words);
    log.waits++;
    numWatchedLaunches = 0;
    if (words[FaultTimeWord] != Nothing || words[ExhaustedWord] != Nothing)
        clearStatus();
    if (words[FaultTimeWord] != Nothing)
        faults[words[FaultKindWord]](words[FaultParticleWord]);
    return words[ExhaustedWord] == Nothing ? -1 : words[ExhaustedWord];
}

} // namespace dpde
