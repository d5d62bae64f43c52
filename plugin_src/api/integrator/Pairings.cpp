#include "api/integrator/Pairings.h"

#include "api/Warnings.h"
#include "openmm/Context.h"
#include "openmm/Force.h"
#include "openmm/VerletIntegrator.h"
#include "openmm/serialization/XmlSerializer.h"

#include <random>

using namespace OpenMM;

namespace dpde {
namespace {

/**
 * Whether a force changes when molecules move by box vectors, each by its own or all alike. Tried on a copy, with the
 * parameters that are 0 switched on.
 */
bool feelsWrapping(ContextImpl& context, const Force& force, bool movesAlike) {
    System system;
    for (int i = 0; i < context.getSystem().getNumParticles(); i++)
        system.addParticle(context.getSystem().getParticleMass(i));
    const Box box = boxOf(context);
    system.setDefaultPeriodicBoxVectors(box[0], box[1], box[2]);
    system.addForce(XmlSerializer::clone<Force>(force));
    VerletIntegrator integrator(1);
    Context probe(system, integrator, Platform::getPlatformByName("Reference"));
    for (const auto& [name, value] : context.getParameters())
        if (probe.getParameters().count(name) != 0)
            probe.setParameter(name, value != 0 ? value : 1);

    std::vector<Vec3> positions;
    context.getPositions(positions);
    probe.setPositions(positions);
    const State original = probe.getState(State::Energy | State::Forces);
    for (const Vec3& shift : {box[0], box[1], box[2], -box[0], -box[1], -box[2]}) {
        std::minstd_rand random(1); // NOLINT(bugprone-random-generator-seed): any uneven sequence will do
        std::vector<Vec3> moved = positions;
        for (const std::vector<int>& molecule : context.getMolecules()) {
            const double times = movesAlike ? 1 : 1 + static_cast<double>(random() % 3);
            for (const int particle : molecule)
                moved[particle] += shift * times;
        }
        probe.setPositions(moved);
        const State state = probe.getState(State::Energy | State::Forces);
        const auto work = [&](const Vec3& push) { return std::sqrt(push.dot(push) * shift.dot(shift)); };
        double change = std::abs(state.getPotentialEnergy() - original.getPotentialEnergy()), scale = 1e-4;
        for (std::size_t i = 0; i < positions.size(); i++) {
            change += work(state.getForces()[i] - original.getForces()[i]);
            scale += work(original.getForces()[i]);
        }
        if (!(change <= 1e-4 * scale))
            return true;
    }
    return false;
}

} // namespace

bool Pairings::warnOnce(const Force& force, int topic, const std::function<std::string()>& message) {
    return !given.emplace(&force, topic).second || warn(text("The ", describe(force), message()));
}

bool Pairings::warnBeforeSteps() {
    bool goesOn = warnOfWrapping();
    for (const Force* force : d.survey.barostats)
        goesOn = goesOn && warnOfBarostat(*force);
    for (const Force* force : d.survey.drudeForces)
        goesOn = goesOn && warnOnce(*force, 0, [] {
                     return "'s oscillators heat up to the temperature of the bath, since DPDE has no cold thermostat "
                            "for them. "
                            "The model is then not the polarizable one: use a DrudeLangevinIntegrator, or a model "
                            "without Drude particles.";
                 });
    return goesOn;
}

bool Pairings::warnOfBarostat(const Force& force) {
    const StockBarostat barostat = describeBarostat(force);
    if (barostat.frequency == 0)
        return true;
    if (d.model->numDimensions == 2 && barostat.scalesZ && !warnOnce(force, 0, [] {
            return " scales z, which plays no part in two dimensions. Use a MonteCarloAnisotropicBarostat with "
                   "scaleZ=False.";
        }))
        return false;
    if (!d.model->hasOnlyReservoirs())
        return warnOnce(force, 1, [] {
            return " trades energy with a heat bath of its own: the work of compression does not heat the fluid, and "
                   "neither energy nor enthalpy is conserved. Use a ConstantEnthalpyBarostat, or for constant "
                   "temperature and pressure give every particle a ReservoirEOS.";
        });
    const double own = d.context.getParameter(barostat.temperature);
    for (const EquationOfState& eos : d.model->classEos)
        if (std::abs(eos.temperature(1) - own) > 1e-3 * own)
            return warnOnce(force, 2, [&] {
                return text(" is at ", own, " K, but a reservoir at ", eos.temperature(1),
                            " K, so the pressure is not the one that was set. Give both one temperature.");
            });
    return true;
}

bool Pairings::warnOfWrapping() {
    // A probe costs a copy of the force, so a script that changes a parameter in every step gets ever fewer.
    if (numChanges < nextProbe || !d.kernel.wrapsPositions())
        return true;
    nextProbe = numChanges + 1 + numChanges / 4;
    for (const auto& [force, bindsMolecules] : d.survey.absoluteForces)
        if (given.count({force, 0}) == 0 && feelsWrapping(d.context, *force, bindsMolecules) &&
            !warnOnce(*force, 0, [&] {
                return text(" is not periodic, but beside a periodic nonbonded force the ",
                            d.context.getPlatform().getName(),
                            " platform moves molecules back into the box, so its force or energy jumps. That spoils ",
                            "computeTotalEnergy() and the energy projection too. Make it periodic, as with "
                            "periodicdistance(), or "
                            "use the CPU platform.");
            }))
            return false;
    return true;
}

} // namespace dpde
