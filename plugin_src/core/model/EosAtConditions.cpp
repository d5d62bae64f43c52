#include "core/model/EosAtConditions.h"

#include "core/model/Errors.h"
#include "core/model/Mechanism.h"
#include "core/model/ScalarVariableEos.h"

#include <algorithm>

namespace dpde {
namespace {

scalar::Reactor reactorOf(const EquationOfState& eos) {
    return scalar::reactorAt(eos.getMechanism()->getPacked().data(),
                             static_cast<int>(eos.getMechanism()->species.size()));
}

int knotBelow(const scalar::Reactor& reactor, double kT) {
    int low = 0;
    for (int high = reactor.numKnots; high - low > 1;)
        (scalar::knotKT(&reactor, (low + high) / 2) <= kT ? low : high) = (low + high) / 2;
    return low;
}

/** Without building a message for every value that is fine. */
double nonNegative(const char* name, double value) {
    return value >= 0 && std::isfinite(value) ? value : requireNonNegative(name, value);
}

} // namespace

EosAtConditions::EosAtConditions(const EquationOfState& eos, double scale, const double* given)
    : eos(&eos), scale(scale), amounts(nullptr) {
    if (const Mechanism* mechanism = eos.getMechanism())
        amounts = given != nullptr ? given : mechanism->getDefaultAmounts().data();
}

bool EosAtConditions::operator==(const EosAtConditions& other) const {
    return eos == other.eos && scale == other.scale &&
           (amounts == nullptr || std::equal(amounts, amounts + eos->getMechanism()->species.size(), other.amounts));
}

double EosAtConditions::entropy(double energy) const {
    if (isReservoir())
        return eos->entropy(energy);
    const double z = nonNegative("The internal energy", energy) / scale;
    if (amounts == nullptr)
        return eos->entropy(z);
    const scalar::Reactor reactor = reactorOf(*eos);
    const scalar::MixedTablePoint state = scalar::locate(&reactor, amounts, z, 0);
    const double from = state.knot > 0 ? scalar::knotKT(&reactor, state.knot) : 1;
    return scalar::mixAt(&reactor, amounts, state.knot, scalar::EntropyColumn) +
           state.capacity * std::log(state.kT / from);
}

double EosAtConditions::beta(double energy) const {
    if (isReservoir())
        return eos->beta(energy);
    const double z = nonNegative("The internal energy", energy) / scale;
    if (amounts == nullptr)
        return eos->beta(z) / scale;
    const scalar::Reactor reactor = reactorOf(*eos);
    return 1 / (scale * scalar::locate(&reactor, amounts, z, 0).kT);
}

double EosAtConditions::energy(double temperature) const {
    const double unscaled = nonNegative("The temperature", temperature) / scale;
    if (amounts == nullptr)
        return scale * eos->energy(unscaled);
    const scalar::Reactor reactor = reactorOf(*eos);
    const int knot = knotBelow(reactor, Boltzmann * unscaled);
    const double aboveKnot = Boltzmann * unscaled - scalar::knotKT(&reactor, knot);
    return scale * (scalar::mixAt(&reactor, amounts, knot, scalar::EnergyColumn) +
                    scalar::mixAt(&reactor, amounts, knot, scalar::CapacityColumn) * aboveKnot);
}

double EosAtConditions::heatCapacityAt(double temperature) const {
    const double unscaled = nonNegative("The temperature", temperature) / scale;
    if (amounts == nullptr)
        return eos->heatCapacityAt(unscaled);
    const scalar::Reactor reactor = reactorOf(*eos);
    return Boltzmann *
           scalar::mixAt(&reactor, amounts, knotBelow(reactor, Boltzmann * unscaled), scalar::CapacityColumn);
}

} // namespace dpde
