#include "platforms/common/Device.h"

#include "core/model/Errors.h"
#include <openmm/Platform.h>

#include <utility>

using namespace OpenMM;

namespace dpde {

void requireOneDevice(ContextImpl& context, std::size_t numDevices) {
    if (numDevices != 1)
        throw Error(text("DPDEIntegrator and the Forces of openmm_dpde run on one device, but the ",
                         context.getPlatform().getName(), " property DeviceIndex names ", numDevices,
                         " devices. Give it a single index."));
}

void allocate(ComputeContext& device, ComputeArray& array, std::size_t size, int elementSize, const std::string& name) {
    size = std::max<std::size_t>(size, 1);
    if (!array.isInitialized())
        array.initialize(device, size, elementSize, name);
    else if (array.getSize() != size)
        array.resize(size);
}

void assign(ComputeContext& device, ComputeArray& array, const std::vector<int>& values, const std::string& name) {
    allocate(device, array, values.size(), sizeof(int), name);
    if (!values.empty())
        array.upload(values);
}

void assign(ComputeContext& device, ComputeArray& array, const std::vector<double>& values, Precision precision,
            const std::string& name) {
    allocate(device, array, values.size(), precision.size(), name);
    if (!values.empty())
        array.upload(values, true);
}

std::vector<double> downloadNumbers(const ComputeArray& array) {
    std::vector<double> values(array.getSize());
    array.download(values, true);
    return values;
}

int DeviceTables::add(const std::vector<double>& table) {
    const std::size_t begin = (newReals.size() + 3) / 4 * 4;
    newReals.resize(begin, 0);
    newReals.insert(newReals.end(), table.begin(), table.end());
    return static_cast<int>(begin);
}

int DeviceTables::add(const std::vector<int>& table) {
    newIntegers.insert(newIntegers.end(), table.begin(), table.end());
    return static_cast<int>(newIntegers.size() - table.size());
}

void DeviceTables::upload(ComputeContext& device, const std::string& name) {
    assign(device, reals, std::exchange(newReals, {}), Precision::real(device), name + "Reals");
    assign(device, integers, std::exchange(newIntegers, {}), name + "Integers");
}

void DeviceKernel::add(const Precision::Number& number) {
    if (number.isDouble)
        kernel->setArg(nextIndex(), number.value);
    else
        kernel->setArg(nextIndex(), static_cast<float>(number.value));
}

int DeviceKernel::nextIndex() {
    for (; numArguments <= next; numArguments++)
        kernel->addArg();
    return next++;
}

} // namespace dpde
