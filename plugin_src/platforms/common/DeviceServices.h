#pragma once

#include "platforms/common/DeviceSpace.h"

#include <functional>
#include <memory>

namespace dpde {

class DeviceCellList;
struct DeviceMembers;

/**
 * What the integrator and our Forces share in one Context: the programs, the cell lists, the way from the System's
 * order to OpenMM's, and the record of faults. Except for of(), every call needs the device to be current.
 */
class DeviceServices {
public:
    static std::shared_ptr<DeviceServices> of(OpenMM::ContextImpl& context);
    explicit DeviceServices(OpenMM::ComputeContext& device);

    /** A program is compiled on first use. `options` are lines that go before its text, and switch on more of it. */
    DeviceKernel& kernel(const std::string& name, const std::string& options = "");
    OpenMM::ComputeProgram compile(const std::string& source);

    /** Those who ask for the same get the same list. Without `members`, which must outlive it, it has the particles. */
    std::shared_ptr<DeviceCellList> cellList(const Boundaries& boundaries, double cutoff, DeviceMembers* members);

    /** Where each particle is in OpenMM's arrays. */
    OpenMM::ComputeArray& slotOfParticle();

    /** The positions may have changed, so each cell list must sort again before it is used. */
    void forgetPositions() { positionsVersion++; }
    std::uint64_t getPositionsVersion() const { return positionsVersion; }

    /** A promise to call finish() later, so that the next evaluation of forces need not wait for its faults. */
    void deferNextCheck() { deferredEvaluation = device.getComputeForceCount() + 1; }
    bool isCheckDeferred() const { return device.getComputeForceCount() == deferredEvaluation; }

    /** Returns a new kind of fault. `raise` throws the error for a particle. */
    int addFault(std::function<void(int particle)> raise);
    /** The arguments by which a kernel can call reportFault(). */
    std::tuple<OpenMM::ComputeArray&, int> faultArguments() { return {status, numWatchedLaunches++}; }
    /** Waits for the device, and throws the first fault since the last call. Returns an exhausted main particle or -1.
     */
    int finish();
    /** Keeps the host at most two calls ahead of the device, since a long queue would keep Ctrl-C waiting. */
    void limitQueue();

    OpenMM::ComputeContext& device;
    const Precision real, mixed;
    DeviceSpace space;
    ActivityLog log;
    OpenMM::ComputeArray status;

private:
    class Listener;
    void clearStatus();

    struct Program {
        OpenMM::ComputeProgram compiled;
        std::map<std::string, DeviceKernel> kernels;
    };
    /** By their options. */
    std::map<std::string, Program> programs;
    std::vector<std::weak_ptr<DeviceCellList>> cellLists;
    OpenMM::ComputeArray slots;
    bool slotsAreCurrent = false;
    std::uint64_t positionsVersion = 1;
    int deferredEvaluation = -1, numWatchedLaunches = 0;
    std::vector<std::function<void(int)>> faults;
    /** The ends of the queue at the last two calls of limitQueue(), and the calls since the host last waited. */
    std::array<OpenMM::ComputeEvent, 2> queueEnds;
    std::size_t numAhead = 0;
};

} // namespace dpde
