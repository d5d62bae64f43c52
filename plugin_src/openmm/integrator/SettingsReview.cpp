#include "openmm/integrator/SettingsReview.h"

#include "core/model/Thermometers.h"
#include "core/model/Warnings.h"
#include "openmm/forces/PairForce.h"
#include "openmm/forces/TypesInUse.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

bool areAlike(const EquationOfState& one, const EquationOfState& other) {
    return one.getKind() == other.getKind() && one.getParameters() == other.getParameters() &&
           one.getMechanism() == other.getMechanism() &&
           one.getGruneisen().has_value() == other.getGruneisen().has_value();
}

/** The mean of chi^2 = (1 - r/cutoff)^(2 exponent) over the pairs of a uniform fluid. */
double meanSquareWeight(double exponent, int numDimensions) {
    const double inPlane = 2 / ((2 * exponent + 1) * (2 * exponent + 2));
    return numDimensions == 2 ? inPlane : inPlane * 3 / (2 * exponent + 3);
}

/** The means over some beads of a class. */
struct ClassMeans {
    int firstBead = 0, count = 0;
    double inverseMass = 0, temperature = 0;
    /** 1/(Cv + kB), and 0 for a reservoir. */
    double inverseCapacity = 0;
};

/** A few hundred beads and a few dozen classes are enough to tell whether a step is far too long. */
std::vector<ClassMeans> sampleClasses(const EosOfEachBead& equations, const std::vector<double>& energies) {
    const Model* model = equations.model.get();
    const Beads& beads = model->beads;
    const int stride = beads.size() / 256 + 1;
    std::vector<ClassMeans> samples(std::min(model->numClasses, 64));
    std::vector<int> numSeen(model->numClasses, 0);
    for (int bead = 0; bead < beads.size(); bead++) {
        const std::size_t beadClass = model->beadClass[bead];
        if (beadClass >= samples.size() || numSeen[beadClass]++ % stride != 0)
            continue;
        ClassMeans& sample = samples[beadClass];
        if (sample.count++ == 0)
            sample.firstBead = bead;
        const EosAtConditions eos = equations[bead];
        const double temperature = eos.temperature(eos.isReservoir() ? 1 : energies[bead]);
        const double inverseCapacity = eos.isReservoir() ? 0 : 1 / (eos.heatCapacityAt(temperature) + Boltzmann);
        sample.inverseMass += (beads.inverseMass[bead] - sample.inverseMass) / sample.count;
        sample.temperature += (temperature - sample.temperature) / sample.count;
        sample.inverseCapacity += (inverseCapacity - sample.inverseCapacity) / sample.count;
    }
    return samples;
}

} // namespace

bool SettingsReview::warnBeforeSteps() {
    goesOn = true;
    if (!forcesAreReviewed)
        reviewForces();
    if (reviewed != model) {
        const std::set<int> present(model->beadType.begin(), model->beadType.end());
        reviewMembers();
        reviewTypes(present);
        reviewPairs(present);
        ratesAreReviewed = false;
    }
    if (notedModel)
        reviewSwitch();
    if (!ratesAreReviewed)
        reviewRates();
    if (!goesOn) // the warnings after the one that was raised are still to be given
        return false;
    energiesSet(true);
    reviewed = model;
    changed = {};
    forcesAreReviewed = ratesAreReviewed = true;
    return true;
}

void SettingsReview::energiesSet(bool asTemperatures) {
    temperaturesAreMeant = asTemperatures;
    ratesAreReviewed = false;
    notedModel.reset();
}

void SettingsReview::noteTemperatures() {
    if (!std::exchange(temperaturesAreMeant, false))
        return;
    try {
        notedTemperatures = findTemperatures();
        notedModel = model;
    } catch (const std::exception&) { // the change may be the cure of that fault
        notedModel.reset();
    }
}

void SettingsReview::reviewForces() {
    const System& system = particles.getContext().getSystem();
    for (int i = 0; i < system.getNumForces(); i++)
        if (const auto* force = dynamic_cast<const PairForce*>(&system.getForce(i)))
            if (const std::string message = force->describeIdleSetting(); !message.empty())
                warnOnce(text("force ", i), message);
}

void SettingsReview::reviewMembers() {
    if (beads.areParticles())
        return;
    std::set<int> meant = settings.typePairs.types();
    for (const auto& entry : settings.typeEos)
        meant.insert(entry.first);
    for (const HeatSource& source : settings.heatSources)
        if (source.types)
            meant.insert(source.types->begin(), source.types->end());
    for (int bead = 0; bead < beads.size() && given.count("types") == 0; bead++)
        for (int k = beads.firstMember[bead]; k < beads.firstMember[bead + 1]; k++) {
            const int member = beads.members[k], mainParticle = beads.mainParticle[bead],
                      type = settings.typeOf(member);
            if (type != 0 && type != settings.typeOf(mainParticle) && meant.count(type) != 0)
                warnOnce("types", text("The type ", type, " of particle ", member, " has no effect. Particles that ",
                                       "constraints join are one bead with the type of the heaviest, which is ",
                                       "particle ", mainParticle, ". Call setParticleType() for that one."));
        }
}

void SettingsReview::reviewTypes(const std::set<int>& present) {
    const auto isPresent = [&](int type) { return present.count(type) != 0; };
    const auto hasOwnEos = [&](int type) { return settings.typeEos.count(type) != 0; };
    if (mayLackTypes(present, !std::all_of(present.begin(), present.end(), hasOwnEos)))
        for (const auto& entry : settings.typeEos)
            if (!isPresent(entry.first))
                warnOnce("types", describeAbsentType("setTypeEOS()", entry.first, "integrator"));

    const auto isDefault = [&](const EquationOfState& eos) { return areAlike(eos, settings.eos); };
    if (changed.eos && std::none_of(model->classEos.begin(), model->classEos.end(), isDefault))
        warnOnce("setEOS", "setEOS() has no effect, since the type of every particle has an equation of state of its "
                           "own. Call setTypeEOS() for each type.");

    const auto takesHeat = [&](int type) { return isPresent(type) && !settings.eosOf(type).isReservoir(); };
    for (const HeatSource& source : settings.heatSources) {
        if (!source.types)
            continue;
        const std::set<int>& types = *source.types;
        if (std::none_of(types.begin(), types.end(), isPresent)) {
            warnOnce("idle source",
                     text("The heat source '", source.expression, "' does nothing: no particle has one of its ",
                          "types. Check the calls of setParticleType()."));
            continue;
        }
        if (const auto absent = std::find_if_not(types.begin(), types.end(), isPresent); absent != types.end())
            warnOnce("types", describeAbsentType("The heat source '" + source.expression + "'", *absent, "integrator"));
        // With reservoirs only, the source is waiting for the end of an equilibration.
        if (std::none_of(types.begin(), types.end(), takesHeat) && !model->hasOnlyReservoirs())
            warnOnce("source", text("The heat source '", source.expression, "' warms nothing, since its types are ",
                                    "reservoirs. Give them a finite heat capacity with setTypeEOS()."));
    }
}

void SettingsReview::reviewPairs(const std::set<int>& present) {
    using Pair = PairParameters;
    const Pair defaults = {settings.sigma, settings.kappa, settings.cutoff, settings.perpendicularSigma};
    const PairsInUse<Pair> pairs(present, settings.typePairs, defaults);
    if (pairs.lackingType)
        warnOnce("types", describeAbsentType("addTypePair()", *pairs.lackingType, "integrator"));

    const auto reviewDefault = [&](const char* setter, bool isSet, double Pair::* value) {
        if (isSet && !pairs.any([&](const Pair& pair) { return pair.*value == defaults.*value; }))
            warnOnce(setter, text(setter, " has no effect, since a type pair replaces all four defaults, and every ",
                                  "two types have one. Give the value to setTypePairParameters()."));
    };
    reviewDefault("setSigma()", changed.sigma, &Pair::sigma);
    reviewDefault("setKappa()", changed.kappa, &Pair::kappa);
    reviewDefault("setCutoff()", changed.cutoff, &Pair::cutoff);
    reviewDefault("setPerpendicularSigma()", settings.perpendicularSigma > 0, &Pair::perpendicularSigma);

    // Walls and baths follow the exponents too.
    const auto has = [&](const char* name) {
        return std::any_of(survey.drivingForces.begin(), survey.drivingForces.end(),
                           [&](const Force* force) { return classOf(*force) == name; });
    };
    const bool hasSigma = has("PlanarWall") || pairs.any([](const Pair& pair) { return pair.sigma > 0; });
    const bool hasKappa =
        has("PlanarWall") || has("HeatBath") || pairs.any([](const Pair& pair) { return pair.kappa > 0; });
    const auto reviewExponent = [&](const char* exponent, bool isIdle, const char* weighted) {
        if (isIdle)
            warnOnce(exponent, text("The ", exponent, " has no effect, since ", weighted, " is 0 for all pairs. Set ",
                                    weighted, " too, or leave the exponent at its default."));
    };
    const bool hasOwnConduction = settings.conductionWeightExponent.has_value();
    reviewExponent("weight exponent", settings.weightExponent != 1 && !hasSigma && (!hasKappa || hasOwnConduction),
                   "sigma");
    reviewExponent("perpendicular weight exponent",
                   settings.perpendicularWeightExponent != 1 && !model->hasPerpendicular, "the perpendicular sigma");
    reviewExponent("conduction weight exponent", hasOwnConduction && !hasKappa, "kappa");
    reviewExponent("sigmaExponent", settings.sigmaExponent != 0 && !hasSigma && !model->hasPerpendicular, "sigma");
    reviewExponent("kappaExponent", settings.kappaExponent != 0 && !hasKappa, "kappa");

    const Box unset = {Vector(2, 0, 0), Vector(0, 2, 0), Vector(0, 0, 2)}; // OpenMM's default
    if (!settings.periodic && !particles.getSpace().isBounded() && !survey.hasForces &&
        boxOf(particles.getContext()) != unset)
        warnOnce("box", "The periodic box has no effect, since a System without forces is not periodic. Call "
                        "setUsesPeriodicBoundaryConditions() on the integrator, with True or with False.");
}

void SettingsReview::reviewSwitch() {
    const std::vector<double> temperatures = findTemperatures();
    double sum = 0, change = 0;
    int example = -1;
    for (int bead = 0; bead < beads.size(); bead++) {
        const double before = notedTemperatures[bead], difference = std::abs(temperatures[bead] - before);
        if (model->eosOfBead(bead).isReservoir()) {
            if (notedModel->eosOfBead(bead).getGruneisen() && model->hasOnlyReservoirs())
                warnOnce("pressure", "A ReservoirEOS has no thermal pressure, so the particles no longer push as they "
                                     "did under the MieGruneisenEOS. To equilibrate, keep that EOS and call "
                                     "setInternalEnergiesToTemperature() every few steps.");
        } else if (difference > 1e-6 * before) {
            sum += before;
            change += difference;
            example = example < 0 && difference > 0.01 * before ? bead : example;
        }
    }
    if (example >= 0 && change > 0.01 * sum)
        warnOnce("switch",
                 text("A new equation of state, type or composition keeps the internal energies, so another heat ",
                      "capacity or heatCapacityOffset changes the temperatures: that of particle ",
                      beads.mainParticle[example], " from ", notedTemperatures[example], " K to ",
                      temperatures[example],
                      " K. Call setInternalEnergiesToTemperature() after the change, or setInternalEnergies() if you ",
                      "mean to keep them."));
}

/** A pair step cannot do more than relax its pair, so a coefficient saturates once the mean pair relaxes in a step. */
void SettingsReview::reviewRates() {
    const std::vector<ClassMeans> samples =
        sampleClasses(thermalPressure.getEquations(), particles.get(InternalEnergyField));
    for (int i = 0; i < static_cast<int>(samples.size()); i++)
        for (int j = 0; j <= i; j++) {
            const ClassMeans &first = samples[j], &second = samples[i];
            const auto review = [&](const char* process, const char* name, double exponent, double rateTimesStep) {
                const double ratio = rateTimesStep * meanSquareWeight(exponent, model->numDimensions);
                if (ratio > 1)
                    warnOnce(process, text("The step does not resolve the ", process, " between types ",
                                           model->beadType[first.firstBead], " and ", model->beadType[second.firstBead],
                                           " at ", first.temperature, " K: it is ", ratio,
                                           " times a mean pair's relaxation time. Equilibria ",
                                           "stay exact, but the step then sets the transport coefficients. Lower ",
                                           name, ", or use a step well below ", model->stepSize / ratio, " ps."));
            };
            const PairTable& table = model->pairs;
            const long place = scalar::findPairRow(table.isSparse(), table.partners.data(), table.numClasses, i, j);
            const double* row = &table.rows[4 * place];
            const double relative = 0.5 * (first.temperature + second.temperature) / model->referenceTemperature;
            const double friction = std::pow(relative, model->sigmaExponent) *
                                    (first.inverseMass + second.inverseMass) *
                                    (1 / first.temperature + 1 / second.temperature) / (4 * Boltzmann);
            const double conduction = std::pow(relative, model->kappaExponent) / (2 * Boltzmann) *
                                      (first.inverseCapacity / (first.temperature * first.temperature) +
                                       second.inverseCapacity / (second.temperature * second.temperature));
            review("friction", "sigma", model->weightExponent, row[1] * friction);
            review("perpendicular friction", "its sigma", model->perpendicularWeightExponent, row[2] * friction);
            review("conduction", "kappa", model->conductionExponent, row[3] * row[3] * conduction);
        }
}

void SettingsReview::warnOfWallVelocities() {
    if (!beads.hasWalls || given.count("walls") != 0)
        return;
    std::vector<Vec3> velocities;
    particles.getContext().getVelocities(velocities);
    goesOn = true;
    for (const Driving::Wall& wall : model->driving.walls)
        if (velocities[wall.particle] != Vec3())
            return warnOnce("walls",
                            text("Particle ", wall.particle, " has no mass, so it is a wall, and the velocity that it ",
                                 "was given has no effect. To move the walls of a type, call setWallVelocity() on ",
                                 "the integrator."));
}

std::vector<double> SettingsReview::findTemperatures() {
    return beadTemperatures(thermalPressure.getEquations(), particles.get(InternalEnergyField));
}

void SettingsReview::warnOnce(const std::string& topic, const std::string& message) {
    if (goesOn && given.insert(topic).second)
        goesOn = warn(message);
}

} // namespace dpde
