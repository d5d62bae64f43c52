#include "platforms/common/DeviceServices.h"

#include "core/model/Errors.h"
#include "platforms/common/DeviceCellList.h"
#include "platforms/common/KernelSources.h"
#include <openmm/common/ContextSelector.h>

using namespace OpenMM;

namespace dpde {

/** The device owns its listeners, so this is also where the kernels of a Context find their services. */
class DeviceServices::Listener : public ComputeContext::ReorderListener {
public:
    void execute() override {
        const std::shared_ptr<DeviceServices> owner = services.lock();
        if (!owner)
            return;
        owner->space.noticeReorder();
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
    : device(device), real(Precision::real(device)), mixed(Precision::mixed(device)), space(device),
      queueEnds({device.createEvent(), device.createEvent()}) {
    clearStatus();
    faults.resize(ForceFault);
    faults[PositionFault] = [](int particle) { throwNotFinite("position", particle); };
    faults[VelocityFault] = [](int particle) { throwNotFinite("velocity", particle); };
    faults[ProjectionFault] = [](int /*particle*/) {}; // its stage sees the factor, and throws
}

ComputeProgram DeviceServices::compile(const std::string& source) {
    return device.compileProgram(text(device.getIsCPU() ? "#define DEVICE_IS_PROCESSOR\n" : "", source));
}

DeviceKernel& DeviceServices::kernel(const std::string& name, const std::string& options) {
    Program& program = programs[options];
    if (!program.compiled) { // it has no sizes or parameters in it, so a driver's cache serves every simulation
        std::string source = options + sources::program;
        for (const auto& [sweep, general] : {std::pair{"plainSweep", "false"}, std::pair{"generalSweep", "true"}})
            source += text("#define SWEEP_KERNEL ", sweep, "\n#define IS_GENERAL ", general, "\n", sources::sweep,
                           "#undef SWEEP_KERNEL\n#undef IS_GENERAL\n");
        if (options.find("WITH_VARIABLE_EOS") != std::string::npos)
            source += text("typedef int Offset;\n", sources::variableEos);
        program.compiled = compile(source);
    }
    return program.kernels.try_emplace(name, program.compiled, name, log).first->second;
}

std::shared_ptr<DeviceCellList> DeviceServices::cellList(const Boundaries& boundaries, double cutoff,
                                                         DeviceMembers* members) {
    const auto isGone = [](const std::weak_ptr<DeviceCellList>& list) { return list.expired(); };
    cellLists.erase(std::remove_if(cellLists.begin(), cellLists.end(), isGone), cellLists.end());
    for (const auto& each : cellLists)
        if (std::shared_ptr<DeviceCellList> list = each.lock();
            list->boundaries == boundaries && list->cutoff == cutoff && list->members == members)
            return list;
    auto list = std::make_shared<DeviceCellList>(*this, boundaries, cutoff, members);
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
    numAhead = 0;
    if (words[FaultTimeWord] != Nothing || words[ExhaustedWord] != Nothing)
        clearStatus();
    if (words[FaultTimeWord] != Nothing)
        faults[words[FaultKindWord]](words[FaultParticleWord]);
    return words[ExhaustedWord] == Nothing ? -1 : words[ExhaustedWord];
}

void DeviceServices::limitQueue() {
    const ComputeEvent& end = queueEnds[numAhead % queueEnds.size()];
    if (numAhead++ >= queueEnds.size())
        end->wait();
    end->enqueue();
}

} // namespace dpde
