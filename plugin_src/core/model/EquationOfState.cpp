#include "core/model/EquationOfState.h"

#include "core/model/EosAtConditions.h"
#include "core/model/Errors.h"
#include "core/model/Mechanism.h"

#include <algorithm>
#include <array>
#include <limits>

namespace dpde {
namespace {

struct Format {
    const char* name;
    std::array<const char*, 3> parameters;

    std::size_t size() const { return std::find(parameters.begin(), parameters.end(), nullptr) - parameters.begin(); }
};

/** In the order of Kind. XML and the binding go by these names. */
constexpr std::array<Format, 6> Formats = {
    {{"classical", {"heatCapacity"}},
     {"einstein", {"heatCapacity", "einsteinTemperature"}},
     {"blended", {"heatCapacity", "baselineHeatCapacity", "einsteinTemperature"}},
     {"tabulated", {}},
     {"reservoir", {"temperature"}},
     {"reactive", {}}}};

std::size_t findFormat(const std::string& name) {
    std::string names;
    for (std::size_t i = 0; i < Formats.size(); i++) {
        if (Formats[i].name == name)
            return i;
        names += text(i == 0 ? "" : ", ", Formats[i].name);
    }
    throw InvalidValue(text("There is no kind of EOS called '", name, "'. Use one of ", names, "."));
}

} // namespace

EquationOfState::EquationOfState(const std::string& name, std::vector<double> given)
    : kind(static_cast<Kind>(findFormat(name))), parameters(std::make_shared<std::vector<double>>(std::move(given))) {
    const std::vector<double>& values = *parameters;
    if (const std::size_t count = Formats[findFormat(name)].size(); count != 0 && values.size() != count)
        throw InvalidValue(text("This kind of EOS takes ", count, " parameters, not ", values.size(), "."));
    switch (kind) {
    case Kind::Classical:
        terms.classical = requirePositive("heatCapacity", values[0]) / Boltzmann;
        break;
    case Kind::Einstein:
        setAnalyticTerms(values[0], 0, values[1]);
        break;
    case Kind::Blended:
        setAnalyticTerms(values[0], values[1], values[2]);
        break;
    case Kind::Tabulated:
        buildSegments();
        break;
    case Kind::Reservoir:
        terms.reservoirBeta = 1 / (Boltzmann * requirePositive("temperature", values[0]));
        break;
    case Kind::Reactive:
        throw InvalidValue("A reactive EOS is made of species and reactions, not of parameters.");
    }
}

EquationOfState::EquationOfState(std::shared_ptr<const Mechanism> mechanism)
    : kind(Kind::Reactive), parameters(std::make_shared<std::vector<double>>()), mechanism(std::move(mechanism)) {}

std::vector<const char*> EquationOfState::getParameterNames(const std::string& kind) {
    const Format& format = Formats[findFormat(kind)];
    return {format.parameters.begin(), format.parameters.begin() + format.size()};
}

EquationOfState EquationOfState::withGruneisen(const Gruneisen& added) const {
    if (gruneisen)
        throw InvalidValue("eos is a MieGruneisenEOS already. Give the EOS within it.");
    if (isReservoir())
        throw InvalidValue("eos is a ReservoirEOS, whose energy only records heat and has no bound, so it cannot push. "
                           "Use it as it is; a LocalDensityForce gives the pressure of a fixed temperature.");
    EquationOfState result = *this;
    result.gruneisen = added;
    return result;
}

EquationOfState EquationOfState::withoutGruneisen() const {
    EquationOfState result = *this;
    result.gruneisen.reset();
    return result;
}

const char* EquationOfState::getKindName() const { return Formats[static_cast<int>(kind)].name; }

void EquationOfState::setAnalyticTerms(double heatCapacity, double baseline, double einsteinTemperature) {
    requirePositive("heatCapacity", heatCapacity);
    requireNonNegative("baselineHeatCapacity", baseline);
    requirePositive("einsteinTemperature", einsteinTemperature);
    if (baseline > heatCapacity)
        throw InvalidValue(text("baselineHeatCapacity, ", baseline, " kJ/mol/K, is above heatCapacity, ", heatCapacity,
                                " kJ/mol/K. The baseline is the limit at low temperature, and must not be larger."));
    terms.classical = baseline / Boltzmann;
    terms.einsteinEnergy = (heatCapacity - baseline) * einsteinTemperature;
    terms.einsteinBeta = terms.einsteinEnergy > 0 ? 1 / (Boltzmann * einsteinTemperature) : 0;
}

void EquationOfState::buildSegments() {
    const std::size_t numRows = parameters->size() / 2;
    if (numRows < 2 || parameters->size() % 2 != 0)
        throw InvalidValue(text("The table has ", numRows, " rows. Give at least two."));
    const auto temperatureOf = [this](std::size_t row) { return (*parameters)[2 * row]; };
    const auto energyOf = [this](std::size_t row) { return (*parameters)[2 * row + 1]; };
    for (std::size_t row = 0; row < numRows; row++) {
        const auto refuse = [&](const std::string& reason) {
            throw InvalidValue(text("In row ", row, " of the table (counted from 0; T = ", temperatureOf(row),
                                    " K, u = ", energyOf(row), " kJ/mol) ", reason));
        };
        if (!std::isfinite(temperatureOf(row)) || !std::isfinite(energyOf(row)))
            refuse("a value is not finite. Remove the row.");
        if (temperatureOf(row) < 0)
            refuse("the temperature is negative. Give absolute temperatures.");
        if (row > 0 && temperatureOf(row) <= temperatureOf(row - 1))
            refuse("the temperature does not increase. Sort the rows and remove repeats.");
        if (row > 0 && energyOf(row) <= energyOf(row - 1))
            refuse("the energy does not increase. The heat capacity must be positive: remove or correct the row.");
    }

    // The first segment is continued down to 0 K, where the energy is 0, and the last one has no upper end.
    const auto slopeAfter = [&](std::size_t row) {
        return (energyOf(row + 1) - energyOf(row)) / (temperatureOf(row + 1) - temperatureOf(row));
    };
    segments->push_back({0, 0, 0, slopeAfter(0)});
    const double secondEnergy = slopeAfter(0) * temperatureOf(1);
    for (std::size_t row = 1; row + 1 < numRows; row++) {
        const double energy = secondEnergy + (energyOf(row) - energyOf(1));
        segments->push_back({energy, temperatureOf(row), entropy(energy), slopeAfter(row)});
    }
}

const EquationOfState::Segment& EquationOfState::segmentAt(double Segment::* field, double value) const {
    const auto isBelow = [field](double x, const Segment& segment) { return x < segment.*field; };
    return *(std::upper_bound(segments->begin() + 1, segments->end(), value, isBelow) - 1);
}

void EquationOfState::requireValidEnergy(double energy) const {
    if (!isReservoir() || !std::isfinite(energy))
        requireNonNegative("The internal energy", energy);
}

double EquationOfState::entropy(double energy) const {
    if (mechanism)
        return EosAtConditions(*this).entropy(energy);
    requireValidEnergy(energy);
    if (isReservoir())
        return terms.reservoirBeta * energy;
    if (kind == Kind::Tabulated) {
        const Segment& segment = segmentAt(&Segment::energy, energy);
        const double capacity = segment.heatCapacity / Boltzmann;
        if (segment.temperature == 0)
            return capacity * std::log(energy);
        return segment.entropy +
               capacity * std::log1p((energy - segment.energy) / (segment.heatCapacity * segment.temperature));
    }
    double result = terms.classical > 0 ? terms.classical * std::log(energy) : 0;
    if (terms.einsteinEnergy > 0) {
        const double vanishing = energy > 0 ? energy * std::log1p(terms.einsteinEnergy / energy) : 0;
        result += terms.einsteinBeta * (vanishing + terms.einsteinEnergy * std::log(energy + terms.einsteinEnergy));
    }
    return result;
}

double EquationOfState::beta(double energy) const {
    if (mechanism)
        return EosAtConditions(*this).beta(energy);
    requireValidEnergy(energy);
    if (isReservoir())
        return terms.reservoirBeta;
    if (energy == 0)
        return std::numeric_limits<double>::infinity();
    if (kind == Kind::Tabulated) {
        const Segment& segment = segmentAt(&Segment::energy, energy);
        return 1 / (Boltzmann * (segment.temperature + (energy - segment.energy) / segment.heatCapacity));
    }
    return terms.classical / energy + terms.einsteinBeta * std::log1p(terms.einsteinEnergy / energy);
}

double EquationOfState::energy(double temperature) const {
    if (mechanism)
        return EosAtConditions(*this).energy(temperature);
    requireNonNegative("The temperature", temperature);
    if (isReservoir())
        throw InvalidValue("A reservoir has the same temperature at every energy, so energy(T) has no answer. Read "
                           "the heat that it has absorbed with getInternalEnergies().");
    if (kind == Kind::Tabulated) {
        const Segment& segment = segmentAt(&Segment::temperature, temperature);
        return segment.energy + segment.heatCapacity * (temperature - segment.temperature);
    }
    const double kT = Boltzmann * temperature;
    if (terms.einsteinEnergy == 0 || temperature == 0)
        return terms.classical * kT;
    const double einsteinAlone = terms.einsteinEnergy / std::expm1(1 / (kT * terms.einsteinBeta));
    if (terms.classical == 0)
        return einsteinAlone;

    // s' is convex and falling, and either term alone gives too low an energy, so Newton's steps rise to the root.
    double result = std::max(terms.classical * kT, einsteinAlone);
    for (int iteration = 0; iteration < 100; iteration++) {
        const double logSlope =
            terms.classical / result + terms.einsteinBeta * terms.einsteinEnergy / (result + terms.einsteinEnergy);
        const double relativeStep = (beta(result) - 1 / kT) / logSlope;
        result *= 1 + relativeStep;
        if (relativeStep < 1e-14)
            break;
    }
    return result;
}

double EquationOfState::heatCapacityAt(double temperature) const {
    if (mechanism)
        return EosAtConditions(*this).heatCapacityAt(temperature);
    requireNonNegative("The temperature", temperature);
    if (isReservoir())
        return std::numeric_limits<double>::infinity();
    if (kind == Kind::Tabulated)
        return segmentAt(&Segment::temperature, temperature).heatCapacity;
    const double e = energy(temperature);
    if (e == 0)
        return terms.classical * Boltzmann;
    // Cv = -kB s'^2 / s''
    const double reduced = e / (Boltzmann * temperature);
    return Boltzmann * reduced * reduced /
           (terms.classical + terms.einsteinBeta * terms.einsteinEnergy * e / (e + terms.einsteinEnergy));
}

} // namespace dpde
