#include "core/model/Thermometers.h"

#include "core/model/Errors.h"

namespace dpde {

double kineticTemperature(const Beads& beads, VectorArray velocities, int numDimensions, bool keepsMomentum) {
    const std::vector<double>& masses = beads.particleMass;
    Vector momentum;
    double totalMass = 0;
    auto degreesOfFreedom = -static_cast<long long>(beads.constraints.size());
    for (int i = 0; i < beads.getNumParticles(); i++)
        if (masses[i] > 0) {
            momentum += velocities[i] * masses[i];
            totalMass += masses[i];
            degreesOfFreedom += numDimensions;
        }
    if (keepsMomentum)
        degreesOfFreedom -= numDimensions;
    if (degreesOfFreedom <= 0)
        throw Error("The System has no thermal degrees of freedom, and so no kinetic temperature. It needs "
                    "more particles with mass.");

    const Vector drift = keepsMomentum ? momentum / totalMass : Vector();
    double twiceKinetic = 0;
    for (int i = 0; i < beads.getNumParticles(); i++) {
        const Vector relative = velocities[i] - drift;
        twiceKinetic += masses[i] * relative.dot(relative);
    }
    return twiceKinetic / (static_cast<double>(degreesOfFreedom) * Boltzmann);
}

std::vector<double> beadTemperatures(const EosOfEachBead& equations, const std::vector<double>& beadEnergies) {
    std::vector<double> temperatures(beadEnergies.size());
    for (int bead = 0; bead < static_cast<int>(beadEnergies.size()); bead++)
        temperatures[bead] = equations[bead].temperature(beadEnergies[bead]);
    return temperatures;
}

std::vector<double> estimatorTerms(const EosOfEachBead& equations, const std::vector<double>& beadEnergies,
                                   const std::string& estimator) {
    const bool moment = estimator == "moment";
    if (!moment && estimator != "harmonic")
        throw InvalidValue(text("There is no estimator '", estimator, "'. Use 'moment' or 'harmonic'."));

    // kB T = <F> / <F s' + F'> (appendix A of the paper), with F = e or F = 1.
    std::vector<double> terms(2 * beadEnergies.size(), 0);
    for (int bead = 0; bead < static_cast<int>(beadEnergies.size()); bead++) {
        const EosAtConditions eos = equations[bead];
        if (eos.isReservoir())
            continue;
        const double energy = beadEnergies[bead];
        terms[2L * bead] = moment ? energy : 1;
        terms[2L * bead + 1] = Boltzmann * (moment ? energy * eos.beta(energy) + 1 : eos.beta(energy));
    }
    return terms;
}

double internalTemperature(const std::vector<double>& terms) {
    double numerator = 0, denominator = 0;
    for (std::size_t i = 0; i < terms.size(); i += 2) {
        numerator += terms[i];
        denominator += terms[i + 1];
    }
    if (numerator == 0)
        throw Error("Every particle is a reservoir, so there is no internal temperature to estimate. "
                    "getInternalTemperatures() gives their fixed temperatures.");
    return numerator / denominator;
}

} // namespace dpde
