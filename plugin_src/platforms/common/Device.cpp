#include "platforms/common/Device.h"

#include "api/Errors.h"
#include "openmm/Platform.h"

using namespace OpenMM;

namespace dpde {

void requireOneDevice(ContextImpl& context, std::size_t numDevices) {
    if (numDevices != 1)
        throw OpenMMException(text("DPDEIntegrator and SoftRepulsionForce run on one device, but the ",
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

void DeviceKernel::set(int index, const Precision::Argument<double>& number) {
    if (number.isDouble)
        kernel->setArg(index, number.value);
    else
        kernel->setArg(index, static_cast<float>(number.value));
}

void DeviceKernel::set(int index, const Precision::Argument<Vec3>& vector) {
    const Vec3& v = vector.value;
    if (vector.isDouble)
        kernel->setArg(index, mm_double4(v[0], v[1], v[2], 0));
    else
        kernel->setArg(index,
                       mm_float4(static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2]), 0));
}

} // namespace dpde
