#pragma once

#include "core/model/Errors.h"
#include <openmm/Force.h>
#include <openmm/serialization/SerializationNode.h>

namespace dpde {

/** One bar in kJ/mol/nm^3. */
constexpr double Bar = 6.02214076e23 * 1e-25;

/** The settings of the volume moves that keep H = E + PV. The moves are a stage of the step, in BarostatStage.cpp. */
class ConstantEnthalpyBarostat : public OpenMM::Force {
public:
    static constexpr const char* ForceName = "ConstantEnthalpyBarostat";
    /** The Context's parameter for the pressure, in bar. */
    static constexpr const char* Pressure = "ConstantEnthalpyPressure";

    /** `pressure` is in bar, `frequency` in steps, and `axes` has some of the letters x, y and z. */
    ConstantEnthalpyBarostat(double pressure, int frequency, const std::string& axes);
    explicit ConstantEnthalpyBarostat(const OpenMM::SerializationNode& node);

    double getDefaultPressure() const { return defaultPressure; }
    void setDefaultPressure(double pressure) { defaultPressure = requireFinite("pressure", pressure); }
    int getFrequency() const { return frequency; }
    void setFrequency(int steps);
    const std::string& getAxes() const { return axes; }
    bool scales(int axis) const { return axes.find("xyz"[axis]) != std::string::npos; }
    bool usesPeriodicBoundaryConditions() const override { return true; }

    void write(OpenMM::SerializationNode& node) const;
    static void requireReadable(const char* className, const OpenMM::SerializationNode& node);
    void read(const OpenMM::SerializationNode& node);

protected:
    OpenMM::ForceImpl* createImpl() const override;

private:
    double defaultPressure = 0;
    int frequency = 0;
    std::string axes;
};

} // namespace dpde
