#pragma once

// A thin layer over OpenMM's ComputeContext that hides the choice of precision.

#include "core/physics/Scalar.h"
#include <openmm/common/ComputeArray.h>
#include <openmm/common/ComputeContext.h>

#include <algorithm>
#include <string>
#include <string_view>
#include <tuple>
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
    struct Number {
        double value;
        bool isDouble;
    };

    Number operator()(double value) const { return {value, isDouble}; }
    int size() const { return isDouble ? sizeof(double) : sizeof(float); }

    bool isDouble;
};

/** The kernels' structs in one precision. */
template <class real, class mixed> struct Layouts {
#include "platforms/common/kernels/Structs.inc"
};

/** Calls a generic function with the Layouts of the device. */
template <class Function> auto withLayouts(const OpenMM::ComputeContext& device, Function function) {
    if (device.getUseDoublePrecision())
        return function(Layouts<double, double>());
    return device.getUseMixedPrecision() ? function(Layouts<float, double>()) : function(Layouts<float, float>());
}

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

/** The contents of an array of floats or doubles. */
std::vector<double> downloadNumbers(const OpenMM::ComputeArray& array);

/** A struct on the device. An upload makes the host wait, so only a new value is uploaded. */
class DeviceStruct {
public:
    /** Returns whether the value is new. */
    template <class Struct> bool set(OpenMM::ComputeContext& device, const Struct& value, const std::string& name) {
        const std::string_view newBytes(reinterpret_cast<const char*>(&value), sizeof(value));
        if (newBytes == bytes)
            return false;
        bytes = newBytes;
        allocate(device, array, 1, sizeof(value), name);
        array.upload(static_cast<const void*>(bytes.data()));
        return true;
    }

    OpenMM::ComputeArray array;

private:
    std::string bytes;
};

/** Tables end to end in two arrays, so that one more needs no new kernel argument. */
class DeviceTables {
public:
    /** These return where the table will begin. Tables of reals are aligned for loadRow(). */
    int add(const std::vector<double>& table);
    int add(const std::vector<int>& table);
    /** Replaces the device's tables by those that were added since the last call. */
    void upload(OpenMM::ComputeContext& device, const std::string& name);

    OpenMM::ComputeArray reals, integers;

private:
    std::vector<double> newReals;
    std::vector<int> newIntegers;
};

/** For benchmarks and tests. A wait is one for all the work that the device has been given. */
struct ActivityLog {
    double launches = 0, sorts = 0, waits = 0, reorders = 0;
};

/** A kernel whose arguments are given as in a call. A tuple stands for its elements. */
class DeviceKernel {
public:
    DeviceKernel(const OpenMM::ComputeProgram& program, const std::string& name, ActivityLog& log)
        : kernel(program->createKernel(name)), log(&log) {}

    /** Sets the leading arguments. The others keep their values. */
    template <class... Arguments> DeviceKernel& with(Arguments&&... arguments) {
        next = 0;
        (add(arguments), ...);
        return *this;
    }

    void launch(int numWorkItems, int groupSize = GroupSize) {
        kernel->execute(numWorkItems, groupSize);
        log->launches++;
    }

private:
    void add(OpenMM::ArrayInterface& array) { kernel->setArg(nextIndex(), array); }
    void add(int value) { kernel->setArg(nextIndex(), value); }
    void add(const OpenMM::mm_int4& value) { kernel->setArg(nextIndex(), value); }
    void add(const Precision::Number& number);
    template <class... Arguments> void add(const std::tuple<Arguments...>& arguments) {
        std::apply([this](auto&... each) { (add(each), ...); }, arguments);
    }
    int nextIndex();

    OpenMM::ComputeKernel kernel;
    ActivityLog* log = nullptr;
    int next = 0, numArguments = 0;
};

} // namespace dpde
