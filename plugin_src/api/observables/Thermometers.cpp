#include "api/observables/Thermometers.h"

#include "api/Errors.h"

using OpenMM::OpenMMException;
using OpenMM::Vec3;

namespace dpde {

double kineticTemperature(const Beads& beads, const ForceSurvey& forces, int numDimensions,
                          const std::vector<Vec3>& velocities) {
    const std::vector<double>& masses = beads.particleMass;
    Vec3 momentum;
    double totalMass = 0;
    auto degreesOfFreedom = -static_cast<long long>(beads.constraints.size());
    for (std::size_t i = 0; i < masses.size(); i++)
        if (masses[i] > 0) {
            momentum += velocities[i] * masses[i];
            totalMass += masses[i];
            degreesOfFreedom += numDimensions;
        }
    const bool momentumIsFixed = forces.removesMotion || !(beads.hasWalls || forces.changesMomentum);
    if (momentumIsFixed)
        degreesOfFreedom -= numDimensions;
    if (degreesOfFreedom <= 0)
        throw OpenMMException("The System has no thermal degrees of freedom, and so no kinetic temperature. It needs "
                              "more particles with mass.");

    const Vec3 drift = momentumIsFixed ? momentum / totalMass : Vec3();
    double twiceKinetic = 0;
    for (std::size_t i = 0; i < masses.size(); i++) {
        const Vec3 relative = velocities[i] - drift;
        twiceKinetic += masses[i] * relative.dot(relative);
    }
    return twiceKinetic / (static_cast<double>(degreesOfFreedom) * Boltzmann);
}

std::vector<double> beadTemperatures(const BeadEquations& equations, const std::vector<double>& beadEnergies) {
    std::vector<double> temperatures(beadEnergies.size());
    for (int bead = 0; bead < static_cast<int>(beadEnergies.size()); bead++)
        temperatures[bead] = equations[bead].temperature(beadEnergies[bead]);
    return temperatures;
}

double internalTemperature(const BeadEquations& equations, const std::vector<double>& beadEnergies,
                           const std::string& estimator) {
    const bool moment = estimator == "moment";
    if (!moment && estimator != "harmonic")
        throw InvalidValue(text("There is no estimator '", estimator, "'. Use 'moment' or 'harmonic'."));

    // kB T = <F> / <F s' + F'> (appendix A of the paper), with F = e or F = 1.
    double numerator = 0, denominator = 0;
    for (int bead = 0; bead < static_cast<int>(beadEnergies.size()); bead++) {
        const LocalEos eos = equations[bead];
        if (eos.isReservoir())
            continue;
        const double energy = beadEnergies[bead];
        numerator += moment ? energy : 1;
        denominator += moment ? energy * eos.beta(energy) + 1 : eos.beta(energy);
    }
    if (numerator == 0)
        throw OpenMMException("Every particle is a reservoir, so there is no internal temperature to estimate. "
                              "getInternalTemperatures() gives their fixed temperatures.");
    return numerator / (Boltzmann * denominator);
}

} // namespace dpde
