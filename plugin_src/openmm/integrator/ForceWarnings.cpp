#include "openmm/integrator/ForceWarnings.h"

#include "core/model/Warnings.h"
#include <openmm/Context.h>
#include <openmm/Force.h>
#include <openmm/VerletIntegrator.h>
#include <openmm/serialization/XmlSerializer.h>

#include <random>

using namespace OpenMM;

namespace dpde {

/** One Force alone on the Reference platform, where it can be tried without disturbing the run. */
struct ForceCopy {
    ForceCopy(ContextImpl& original, const Force& force) {
        for (int i = 0; i < original.getSystem().getNumParticles(); i++)
            system.addParticle(original.getSystem().getParticleMass(i));
        const Box box = boxOf(original);
        system.setDefaultPeriodicBoxVectors(box[0], box[1], box[2]);
        system.addForce(XmlSerializer::clone<Force>(force));
        context = std::make_unique<Context>(system, integrator, Platform::getPlatformByName("Reference"));
    }

    /** Takes over the box and the parameters, with `forZero` in place of those that are 0. */
    void follow(ContextImpl& original, double forZero) const {
        const Box box = boxOf(original);
        context->setPeriodicBoxVectors(box[0], box[1], box[2]);
        for (const auto& [name, value] : original.getParameters())
            if (context->getParameters().count(name) != 0)
                context->setParameter(name, value != 0 ? value : forZero);
    }

    State evaluate(const std::vector<Vec3>& positions) const {
        context->setPositions(positions);
        return context->getState(State::Energy | State::Forces);
    }

    System system;
    VerletIntegrator integrator = VerletIntegrator(1);
    std::unique_ptr<Context> context;
};

namespace {

/**
 * Whether a force changes when molecules move by box vectors, each by its own or all alike. Tried on a copy, with the
 * parameters that are 0 switched on.
 */
bool feelsWrapping(ContextImpl& context, const Force& force, bool movesAlike) {
    const ForceCopy copy(context, force);
    copy.follow(context, 1);
    const Box box = boxOf(context);
    std::vector<Vec3> positions;
    context.getPositions(positions);
    const State original = copy.evaluate(positions);
    for (const Vec3 shift : {box[0], box[1], box[2], box[0] * -1, box[1] * -1, box[2] * -1}) {
        std::minstd_rand random(1); // NOLINT(bugprone-random-generator-seed): any uneven sequence will do
        std::vector<Vec3> moved = positions;
        for (const std::vector<int>& molecule : context.getMolecules()) {
            const double times = movesAlike ? 1 : 1 + static_cast<double>(random() % 3);
            for (const int particle : molecule)
                moved[particle] += shift * times;
        }
        const State state = copy.evaluate(moved);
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

/**
 * Whether the energy of a force has jumped in the last step, by more than a hundredth of a particle's kinetic energy.
 * The part of a change that is not the force's work vanishes as the path is halved, unless it is a jump.
 */
bool hasJumped(const RunParticles& particles, const ForceCopy& copy) {
    ContextImpl& context = particles.getContext();
    copy.follow(context, 0);
    std::vector<Vec3> positions, velocities;
    context.getPositions(positions);
    context.getVelocities(velocities);
    const auto stateAt = [&](double time) {
        std::vector<Vec3> moved = positions;
        for (std::size_t i = 0; i < moved.size(); i++)
            moved[i] += velocities[i] * time;
        return copy.evaluate(moved);
    };
    const auto unexplained = [&](const State& from, const State& to, double duration) {
        double change = to.getPotentialEnergy() - from.getPotentialEnergy();
        for (std::size_t i = 0; i < velocities.size(); i++)
            change += 0.5 * duration * velocities[i].dot(from.getForces()[i] + to.getForces()[i]);
        return std::abs(change);
    };
    double duration = particles.getModel()->stepSize, start = -duration;
    State first = stateAt(start), last = stateAt(0);
    const double least = 0.01 * particles.sumEnergies().kinetic / particles.getBeads().size() +
                         1e-10 * std::abs(last.getPotentialEnergy()); // above its rounding
    for (int halvings = 0; unexplained(first, last, duration) > least; halvings++) {
        if (halvings == 20)
            return true;
        duration /= 2;
        const State middle = stateAt(start + duration);
        const bool isLate = unexplained(middle, last, duration) > unexplained(first, middle, duration);
        (isLate ? first : last) = middle;
        start += isLate ? duration : 0;
    }
    return false;
}

} // namespace

bool ForceWarnings::warnOnce(const Force& force, int topic, const std::function<std::string()>& message) {
    return !given.emplace(&force, topic).second || warn(text("The ", describe(force), message()));
}

void ForceWarnings::stateChanged(State::DataType changed) {
    numChanges += changed == State::Parameters || changed == State::Energy ? 1 : 0;
    if (changed == State::Energy)
        copies.clear();
}

bool ForceWarnings::warnBeforeSteps() {
    bool goesOn = warnOfWrapping();
    for (const Force* force : forces.survey.barostats)
        goesOn = goesOn && warnOfBarostat(*force);
    for (const Force* force : forces.survey.drudeForces)
        goesOn = goesOn && warnOnce(*force, 0, [] {
                     return "'s oscillators heat up to the temperature of the bath, since DPDE has no cold thermostat "
                            "for them. "
                            "The model is then not the polarizable one: use a DrudeLangevinIntegrator, or a model "
                            "without Drude particles.";
                 });
    return goesOn;
}

bool ForceWarnings::warnOfBarostat(const Force& force) {
    const StockBarostat barostat = describeBarostat(force);
    if (barostat.frequency == 0)
        return true;
    if (particles.getModel()->numDimensions == 2 && barostat.scalesZ && !warnOnce(force, 0, [] {
            return " scales z, which plays no part in two dimensions. Use a MonteCarloAnisotropicBarostat with "
                   "scaleZ=False.";
        }))
        return false;
    if (!particles.getModel()->hasOnlyReservoirs())
        return warnOnce(force, 1, [] {
            return " trades energy with a heat bath of its own: the work of compression does not heat the fluid, and "
                   "neither energy nor enthalpy is conserved. Use a ConstantEnthalpyBarostat, or for constant "
                   "temperature and pressure give every particle a ReservoirEOS.";
        });
    const double own = context.getParameter(barostat.temperature);
    for (const EquationOfState& eos : particles.getModel()->classEos)
        if (std::abs(eos.temperature(1) - own) > 1e-3 * own)
            return warnOnce(force, 2, [&] {
                return text(" is at ", own, " K, but a reservoir at ", eos.temperature(1),
                            " K, so the pressure is not the one that was set. Give both one temperature.");
            });
    return true;
}

bool ForceWarnings::warnOfJumps() {
    if (numProjected++ < nextLook)
        return true;
    nextLook = numProjected + std::min<std::uint64_t>(numProjected / 4, 200);
    const std::vector<const Force*>& outer = forces.survey.foreignForces;
    for (const auto& [force, bindsMolecules] : forces.survey.absoluteForces) {
        if (given.count({force, 1}) != 0 || std::count(outer.begin(), outer.end(), force) == 0 ||
            !forces.isIntegrated(*force))
            continue;
        std::shared_ptr<ForceCopy>& copy = copies[force];
        if (!copy)
            copy = std::make_shared<ForceCopy>(context, *force);
        if (hasJumped(particles, *copy) && !warnOnce(*force, 1, [] {
                return " has an energy that jumps as particles move. The energy projection takes each jump for an "
                       "error, and so removes the work of a force that drives a flow. Call "
                       "setUseEnergyProjection(False), or make the energy continuous.";
            }))
            return false;
    }
    return true;
}

bool ForceWarnings::warnOfWrapping() {
    // A probe costs a copy of the force, so a script that changes a parameter in every step gets ever fewer.
    if (numChanges < nextProbe || !particles.getTraits().wrapsPositions)
        return true;
    nextProbe = numChanges + 1 + numChanges / 4;
    for (const auto& [force, bindsMolecules] : forces.survey.absoluteForces)
        if (given.count({force, 0}) == 0 && feelsWrapping(context, *force, bindsMolecules) && !warnOnce(*force, 0, [&] {
                return text(" is not periodic, but beside a periodic nonbonded force the ",
                            context.getPlatform().getName(),
                            " platform moves molecules back into the box, so its force or energy jumps. That spoils ",
                            "computeTotalEnergy() and the energy projection too. Make it periodic, as with "
                            "periodicdistance(), or "
                            "use the CPU platform.");
            }))
            return false;
    return true;
}

} // namespace dpde
