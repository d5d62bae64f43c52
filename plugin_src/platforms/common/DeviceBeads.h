#pragma once

#include "platforms/common/DeviceCellList.h"

namespace dpde {

class DeviceBeadEos;

/** The beads and the Model on the device. All is in the System's order, which OpenMM's reordering cannot disturb. */
class DeviceBeads {
public:
    DeviceBeads(OpenMM::ComputeContext& device, const Beads& beads);
    void setModel(std::shared_ptr<const Model> newModel);
    std::vector<double> getField(Field field) const;
    void setField(Field field, std::vector<double> values);

    /** The kernels' MODEL_PARAMETERS. */
    auto modelArguments() { return std::tie(settings.array, tables.reals, tables.integers); }
    /** The arrays of the BEAD_NUMBERS, and the classes. */
#define LIST_ARRAY(name, array) array,
    auto numberArguments() { return std::tie(BEAD_NUMBERS(LIST_ARRAY) classes); }
#undef LIST_ARRAY

    const int size;
    const bool areParticles;
    std::shared_ptr<const Model> model;
    /** Null until a Model has needed it. */
    DeviceBeadEos* beadEos = nullptr;
    DeviceMembers members;
    std::array<OpenMM::ComputeArray, NumFields> fields;
    OpenMM::ComputeArray inverseMasses, classes;

private:
    OpenMM::ComputeContext& device;
    std::array<bool, NumFields> isEmpty = {};
    DeviceStruct settings;
    DeviceTables tables;
};

} // namespace dpde
