#pragma once

#include "platforms/common/DeviceDriving.h"

namespace dpde {

/** Thermal pressure and reactions on OpenCL and CUDA, by kernels/BeadEos.inc. */
class DeviceBeadEos : public BeadEosKernel {
public:
    DeviceBeadEos(OpenMM::ContextImpl& context, DeviceServices& services, DeviceBeads& beads, DeviceDriving& driving,
                  const Beads& hostBeads);

    void forgetPairs() override { services.forgetPositions(); }
    void findDensities(bool adiabatic) override;
    void kick(double time) override;
    std::vector<double> getDensities() override { return read(densities); }
    std::vector<double> getScales() override { return read(scales); }
    std::vector<double> computeVirials(bool ownOnly) override;
    void react(double time, double volume) override;

    /** These three need the device to be current. The first is called after DeviceBeads has a new Model. */
    void noticeModel();
    /** Writes the beads' records for a sweep. */
    void describeBeads();
    void addFormationEnergies(OpenMM::ComputeArray& groupSums);

    /** The sweep kernels that read those records. */
    DeviceKernel plainSweep, generalSweep;

private:
    std::vector<double> read(const OpenMM::ComputeArray& array);
    /** The kernels' CELL_LIST_PARAMETERS and NUMBER_PARAMETERS, with the beads sorted. */
    auto pairArguments() {
        list->update(boxOf(context));
        return std::tuple_cat(list->arguments(), std::tie(numbers, beads.classes));
    }
    /** The kernels' NUMBER_PARAMETERS and CONTENTS_PARAMETERS. */
    auto contentsArguments() {
        return std::tie(numbers, beads.classes, sizes, energies, beads.fields[CompositionField], scales, knots);
    }

    OpenMM::ContextImpl& context;
    DeviceServices& services;
    OpenMM::ComputeContext& device;
    DeviceBeads& beads;
    DeviceDriving& driving;
    OpenMM::ComputeArray& energies;
    int scaleFault, kineticsFault;
    /** The options that the program was compiled with. */
    std::string options;
    OpenMM::ComputeProgram program;
    DeviceKernel densityKernel, kickKernel, virialKernel, describeKernel, reactKernel, formationKernel;
    std::shared_ptr<DeviceCellList> list;
    OpenMM::mm_int4 sizes = {0, 0, 0, 0};
    OpenMM::ComputeArray numbers, densities, scales, logSlopes, knots, virials;
};

} // namespace dpde
