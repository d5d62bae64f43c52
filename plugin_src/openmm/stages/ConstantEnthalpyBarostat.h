#pragma once

#include "core/model/Errors.h"
#include <openmm/Force.h>
#include <openmm/serialization/SerializationNode.h>

namespace dpde {

/** One bar in kJ/mol/nm^3. */
constexpr double Bar = 6.02214076e23 * 1e-25;

/** The settings of the volume moves that keep E + PV - gamma A. They are a stage of the step, in BarostatStage.cpp. */
class ConstantEnthalpyBarostat : public OpenMM::Force {
public:
    static constexpr const char* ForceName = "ConstantEnthalpyBarostat";
    /** The Context's parameters, in bar and bar nm. */
    static constexpr const char* Pressure = "ConstantEnthalpyPressure";
    static constexpr const char* SurfaceTension = "ConstantEnthalpySurfaceTension";

    /** `frequency` is in steps. `axes` has some of the letters x, y and z, with commas between groups. */
    ConstantEnthalpyBarostat(double pressure, int frequency, const std::string& axes, double surfaceTension = 0);
    explicit ConstantEnthalpyBarostat(const OpenMM::SerializationNode& node);

    double getDefaultPressure() const { return defaultPressure; }
    void setDefaultPressure(double pressure) { defaultPressure = requireFinite("pressure", pressure); }
    double getDefaultSurfaceTension() const { return defaultSurfaceTension; }
    void setDefaultSurfaceTension(double tension) { defaultSurfaceTension = requireUsableTension(tension); }
    double requireUsableTension(double tension) const;
    int getFrequency() const { return frequency; }
    void setFrequency(int steps);
    /** The letters of the axes that scale together. Letters and groups are in alphabetical order. */
    const std::vector<std::string>& getGroups() const { return groups; }
    std::string getAxes() const;
    bool usesPeriodicBoundaryConditions() const override { return true; }
    virtual std::map<std::string, double> getDefaultParameters() const;

    virtual void write(OpenMM::SerializationNode& node) const;
    static void requireReadable(const char* className, const OpenMM::SerializationNode& node);
    void read(const OpenMM::SerializationNode& node);

protected:
    OpenMM::ForceImpl* createImpl() const override;

private:
    double defaultPressure = 0, defaultSurfaceTension = 0;
    int frequency = 0;
    std::vector<std::string> groups;
};

/** The same moves without a tension. After each, the work done is corrected to that of a shock. */
class Hugoniostat : public ConstantEnthalpyBarostat {
public:
    static constexpr const char* ForceName = "Hugoniostat";
    /** The Context's parameters, in bar. */
    static constexpr const char* Pressure = "HugoniotPressure";
    static constexpr const char* ReferencePressure = "HugoniotReferencePressure";

    Hugoniostat(double pressure, double referencePressure, int frequency, const std::string& axes);
    explicit Hugoniostat(const OpenMM::SerializationNode& node);

    double getDefaultReferencePressure() const { return defaultReferencePressure; }
    void setDefaultReferencePressure(double pressure);
    std::map<std::string, double> getDefaultParameters() const override;

    void write(OpenMM::SerializationNode& node) const override;
    static void requireReadable(const char* className, const OpenMM::SerializationNode& node);

private:
    double defaultReferencePressure = 0;
};

} // namespace dpde
