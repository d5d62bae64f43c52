#include "api/integrator/SettingsReview.h"

#include "api/TypesInUse.h"
#include "api/Warnings.h"
#include "api/forces/PairForce.h"
#include "api/observables/Thermometers.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

bool areAlike(const EquationOfState& one, const EquationOfState& other) {
    return one.getKind() == other.getKind() && one.getParameters() == other.getParameters() &&
           one.getMixture() == other.getMixture() && one.getGruneisen().has_value() == other.getGruneisen().has_value();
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
std::vector<ClassMeans> sampleClasses(Dynamics& d) {
    const BeadEquations equations = d.getBeadEquations();
    const std::vector<double> energies = d.kernel.getField(InternalEnergyField);
    const int stride = d.beads.size() / 256 + 1;
    std::vector<ClassMeans> samples(std::min(d.model->numClasses, 64));
    std::vector<int> numSeen(d.model->numClasses, 0);
    for (int bead = 0; bead < d.beads.size(); bead++) {
        const std::size_t beadClass = d.model->beadClass[bead];
        if (beadClass >= samples.size() || numSeen[beadClass]++ % stride != 0)
            continue;
        ClassMeans& sample = samples[beadClass];
        if (sample.count++ == 0)
            sample.firstBead = bead;
        const LocalEos eos = equations[bead];
        const double temperature = eos.temperature(eos.isReservoir() ? 1 : energies[bead]);
        const double inverseCapacity = eos.isReservoir() ? 0 : 1 / (eos.heatCapacityAt(temperature) + Boltzmann);
        sample.inverseMass += (d.beads.inverseMass[bead] - sample.inverseMass) / sample.count;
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
    if (reviewed != d.model) {
        std::set<int> present;
        for (const int holder : d.beads.holder)
            present.insert(typeOf(holder));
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
    reviewed = d.model;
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
        notedModel = d.model;
    } catch (const OpenMMException&) { // the change may be the cure of that fault
        notedModel.reset();
    }
}

void SettingsReview::reviewForces() {
    const System& system = d.context.getSystem();
    for (int i = 0; i < system.getNumForces(); i++)
        if (const auto* force = dynamic_cast<const PairForce*>(&system.getForce(i)))
            if (const std::string message = force->describeIdleSetting(); !message.empty())
                warnOnce(text("force ", i), message);
}

void SettingsReview::reviewMembers() {
    if (d.beads.areParticles())
        return;
    std::set<int> meant = d.settings.typePairs.types();
    for (const auto& entry : d.settings.typeEos)
        meant.insert(entry.first);
    for (const HeatSource& source : d.settings.heatSources)
        if (source.types)
            meant.insert(source.types->begin(), source.types->end());
    for (int bead = 0; bead < d.beads.size() && given.count("types") == 0; bead++)
        for (int k = d.beads.firstMember[bead]; k < d.beads.firstMember[bead + 1]; k++) {
            const int member = d.beads.members[k], holder = d.beads.holder[bead], type = typeOf(member);
            if (type != 0 && type != typeOf(holder) && meant.count(type) != 0)
                warnOnce("types", text("The type ", type, " of particle ", member, " has no effect. Particles that ",
                                       "constraints join are one bead with the type of the heaviest, which is ",
                                       "particle ", holder, ". Call setParticleType() for that one."));
        }
}

void SettingsReview::reviewTypes(const std::set<int>& present) {
    const Settings& settings = d.settings;
    const auto isPresent = [&](int type) { return present.count(type) != 0; };
    const auto hasOwnEos = [&](int type) { return settings.typeEos.count(type) != 0; };
    if (mayLackTypes(present, !std::all_of(present.begin(), present.end(), hasOwnEos)))
        for (const auto& entry : settings.typeEos)
            if (!isPresent(entry.first))
                warnOnce("types", describeAbsentType("setTypeEOS()", entry.first, "integrator"));

    const auto isDefault = [&](const EquationOfState& eos) { return areAlike(eos, settings.eos); };
    if (changed.eos && std::none_of(d.model->classEos.begin(), d.model->classEos.end(), isDefault))
        warnOnce("setEOS", "setEOS() has no effect, since the type of every particle has an equation of state of its "
                           "own. Call setTypeEOS() for each type.");

    const auto takesHeat = [&](int type) {
        return isPresent(type) && !(hasOwnEos(type) ? settings.typeEos.at(type) : settings.eos).isReservoir();
    };
    for (const HeatSource& source : settings.heatSources) {
        const std::set<int> types = source.types.value_or(std::set<int>());
        if (std::none_of(types.begin(), types.end(), isPresent)) // of which the DrivingStage warns
            continue;
        if (const auto absent = std::find_if_not(types.begin(), types.end(), isPresent); absent != types.end())
            warnOnce("types", describeAbsentType("The heat source '" + source.expression + "'", *absent, "integrator"));
        // With reservoirs only, the source is waiting for the end of an equilibration.
        if (std::none_of(types.begin(), types.end(), takesHeat) && !d.model->hasOnlyReservoirs())
            warnOnce("source", text("The heat source '", source.expression, "' warms nothing, since its types are ",
                                    "reservoirs. Give them a finite heat capacity with setTypeEOS()."));
    }
}

void SettingsReview::reviewPairs(const std::set<int>& present) {
    using Pair = PairParameters;
    const Settings& settings = d.settings;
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

    const bool hasSigma = pairs.any([](const Pair& pair) { return pair.sigma > 0; });
    const bool hasKappa = pairs.any([](const Pair& pair) { return pair.kappa > 0; });
    const auto reviewExponent = [&](const char* exponent, bool isIdle, const char* weighted) {
        if (isIdle)
            warnOnce(exponent, text("The ", exponent, " has no effect, since ", weighted, " is 0 for all pairs. Set ",
                                    weighted, " too, or leave the exponent at its default."));
    };
    const bool hasOwnConduction = settings.conductionWeightExponent.has_value();
    reviewExponent("weight exponent", settings.weightExponent != 1 && !hasSigma && (!hasKappa || hasOwnConduction),
                   "sigma");
    reviewExponent("perpendicular weight exponent",
                   settings.perpendicularWeightExponent != 1 && !d.model->hasPerpendicular, "the perpendicular sigma");
    reviewExponent("conduction weight exponent", hasOwnConduction && !hasKappa, "kappa");
    reviewExponent("sigmaExponent", settings.sigmaExponent != 0 && !hasSigma && !d.model->hasPerpendicular, "sigma");
    reviewExponent("kappaExponent", settings.kappaExponent != 0 && !hasKappa, "kappa");

    const Box unset = {Vec3(2, 0, 0), Vec3(0, 2, 0), Vec3(0, 0, 2)}; // OpenMM's default
    if (!settings.periodic && !d.model->periodic && !d.survey.hasForces && boxOf(d.context) != unset)
        warnOnce("box", "The periodic box has no effect, since a System without forces is not periodic. Call "
                        "setUsesPeriodicBoundaryConditions() on the integrator, with True or with False.");
}

void SettingsReview::reviewSwitch() {
    const std::vector<double> temperatures = findTemperatures();
    double sum = 0, change = 0;
    int example = -1;
    for (int bead = 0; bead < d.beads.size(); bead++) {
        const double before = notedTemperatures[bead], difference = std::abs(temperatures[bead] - before);
        if (d.model->eosOfBead(bead).isReservoir()) {
            if (notedModel->eosOfBead(bead).getGruneisen() && d.model->hasOnlyReservoirs())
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
                      d.beads.holder[example], " from ", notedTemperatures[example], " K to ", temperatures[example],
                      " K. Call setInternalEnergiesToTemperature() after the change, or setInternalEnergies() if you ",
                      "mean to keep them."));
}

/** A pair step cannot do more than relax its pair, so a coefficient saturates once the mean pair relaxes in a step. */
void SettingsReview::reviewRates() {
    const Model& model = *d.model;
    const std::vector<ClassMeans> samples = sampleClasses(d);
    for (int i = 0; i < static_cast<int>(samples.size()); i++)
        for (int j = 0; j <= i; j++) {
            const ClassMeans &first = samples[j], &second = samples[i];
            const auto review = [&](const char* process, const char* name, double exponent, double rateTimesStep) {
                const double ratio = rateTimesStep * meanSquareWeight(exponent, model.numDimensions);
                if (ratio > 1)
                    warnOnce(process,
                             text("The step does not resolve the ", process, " between types ",
                                  typeOf(d.beads.holder[first.firstBead]), " and ",
                                  typeOf(d.beads.holder[second.firstBead]), " at ", first.temperature, " K: it is ",
                                  ratio, " times a mean pair's relaxation time. Equilibria ",
                                  "stay exact, but the step then sets the transport coefficients. Lower ", name,
                                  ", or use a step well below ", d.integrator.getStepSize() / ratio, " ps."));
            };
            const PairTable& table = model.pairs;
            const long place = scalar::findPairRow(table.isSparse(), table.partners.data(), table.numClasses, i, j);
            const double* row = &table.rows[4 * place];
            const double relative = 0.5 * (first.temperature + second.temperature) / model.referenceTemperature;
            const double friction = std::pow(relative, model.sigmaExponent) * (first.inverseMass + second.inverseMass) *
                                    (1 / first.temperature + 1 / second.temperature) / (4 * Boltzmann);
            const double conduction = std::pow(relative, model.kappaExponent) / (2 * Boltzmann) *
                                      (first.inverseCapacity / (first.temperature * first.temperature) +
                                       second.inverseCapacity / (second.temperature * second.temperature));
            review("friction", "sigma", model.weightExponent, row[1] * friction);
            review("perpendicular friction", "its sigma", model.perpendicularWeightExponent, row[2] * friction);
            review("conduction", "kappa", model.conductionExponent, row[3] * row[3] * conduction);
        }
}

int SettingsReview::typeOf(int particle) const {
    const auto entry = d.settings.particleTypes.find(particle);
    return entry == d.settings.particleTypes.end() ? 0 : entry->second;
}

std::vector<double> SettingsReview::findTemperatures() {
    return beadTemperatures(d.getBeadEquations(), d.kernel.getField(InternalEnergyField));
}

void SettingsReview::warnOnce(const std::string& topic, const std::string& message) {
    if (goesOn && given.insert(topic).second)
        goesOn = warn(message);
}

} // namespace dpde
