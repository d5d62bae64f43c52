#pragma once

// A thin layer over OpenMM's ComputeContext that hides the choice of precision.

#include "openmm/common/ComputeArray.h"
#include "openmm/common/ComputeContext.h"

#include <algorithm>
#include <string>
#include <vector>

namespace dpde {

#include "platforms/common/kernels/Shared.inc"

/** The one device of a Context. Each platform's glue defines it, with onlyDevice(). */
OpenMM::ComputeContext& deviceOf(OpenMM::ContextImpl& context);

/** Refuses a Context that has several devices. */
void requireOneDevice(OpenMM::ContextImpl& context, std::size_t numDevices);

template <class PlatformData> OpenMM::ComputeContext& onlyDevice(OpenMM::ContextImpl& context) {
    const auto& devices = static_cast<PlatformData*>(context.getPlatformData())->contexts;
    requireOneDevice(context, devices.size());
    // The derived class is declared only with the vendor's SDK. ComputeContext is its only base, so has its address.
    return *reinterpret_cast<OpenMM::ComputeContext*>(devices[0]);
}

/** One of the kernels' two types of number, `real` and `mixed`, either of which may be float or double. */
struct Precision {
    static Precision real(const OpenMM::ComputeContext& device) { return {device.getUseDoublePrecision()}; }
    static Precision mixed(const OpenMM::ComputeContext& device) {
        return {device.getUseDoublePrecision() || device.getUseMixedPrecision()};
    }

    /** A kernel argument of this precision. */
    template <class Value> struct Argument {
        Value value;
        bool isDouble;
    };

    Argument<double> operator()(double value) const { return {value, isDouble}; }
    Argument<OpenMM::Vec3> operator()(const OpenMM::Vec3& value) const { return {value, isDouble}; }
    int size() const { return isDouble ? sizeof(double) : sizeof(float); }

    bool isDouble;
};

/** The low digits of the positions. Only mixed precision has them; the others get a stand-in that is never read. */
inline OpenMM::ArrayInterface& positionCorrections(OpenMM::ComputeContext& device) {
    return device.getUseMixedPrecision() ? device.getPosqCorrection() : device.getPosq();
}

/** Gives an array this size, or one element instead of none. Its contents are lost if the size changes. */
void allocate(OpenMM::ComputeContext& device, OpenMM::ComputeArray& array, std::size_t size, int elementSize,
              const std::string& name);

/** Makes an array a copy of the values. */
void assign(OpenMM::ComputeContext& device, OpenMM::ComputeArray& array, const std::vector<int>& values,
            const std::string& name);
void assign(OpenMM::ComputeContext& device, OpenMM::ComputeArray& array, const std::vector<double>& values,
            Precision precision, const std::string& name);

/** The launches so far, for benchmarks. */
struct LaunchLog {
    double count = 0;
    /** The fewest independent tasks that any launch had, or 0 before the first. */
    int fewestTasks = 0;
};

/** A kernel whose arguments are given as in a call. */
class DeviceKernel {
public:
    DeviceKernel() = default;
    DeviceKernel(const OpenMM::ComputeProgram& program, const std::string& name, LaunchLog& log)
        : kernel(program->createKernel(name)), log(&log) {}

    /** Sets the leading arguments. The others keep their values. */
    template <class... Arguments> DeviceKernel& with(Arguments&&... arguments) {
        for (; numArguments < sizeof...(arguments); numArguments++)
            kernel->addArg();
        int index = 0;
        (set(index++, arguments), ...);
        return *this;
    }

    void launch(int numTasks) {
        kernel->execute(numTasks, GroupSize);
        log->fewestTasks = log->count == 0 ? numTasks : std::min(log->fewestTasks, numTasks);
        log->count++;
    }

private:
    void set(int index, OpenMM::ArrayInterface& array) { kernel->setArg(index, array); }
    void set(int index, int value) { kernel->setArg(index, value); }
    void set(int index, unsigned value) { kernel->setArg(index, value); }
    void set(int index, const OpenMM::mm_int4& value) { kernel->setArg(index, value); }
    void set(int index, const Precision::Argument<double>& number);
    void set(int index, const Precision::Argument<OpenMM::Vec3>& vector);

    OpenMM::ComputeKernel kernel;
    LaunchLog* log = nullptr;
    std::size_t numArguments = 0;
};

} // namespace dpde
