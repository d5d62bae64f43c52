#include "api/EnergyTables.h"

#include "physics/Scalar.h"

#include <algorithm>
#include <limits>

namespace dpde {
namespace {

constexpr int MantissaBits = 23;
constexpr int MaxOctaves = 24;
constexpr int MaxCellBits = 12;

double floatFromBits(int bits) {
    float value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

void appendSplit(std::vector<double>& values, double value) {
    const double leading = static_cast<float>(value);
    values.push_back(leading);
    values.push_back(value - leading);
}

} // namespace

EnergyTables::EnergyTables(const std::vector<const EquationOfState*>& tables) {
    if (tables.empty())
        return;

    // One logarithmic grid serves all tables. It is fine enough that a cell rarely holds two knots.
    std::size_t mostSegments = 1;
    double highestKnot = 1e-20;
    for (const EquationOfState* table : tables) {
        mostSegments = std::max(mostSegments, table->getSegments().size());
        highestKnot = std::max(highestKnot, table->getSegments().back().energy);
    }
    int cellBits = 4;
    while (cellBits < MaxCellBits && (std::size_t{1} << cellBits) < 2 * mostSegments)
        cellBits++;
    guessShift = MantissaBits - cellBits;
    guessesPerTable = MaxOctaves << cellBits;
    guessBase = (scalar::floatBitsOf(highestKnot) >> guessShift) + 2 - guessesPerTable;

    for (const EquationOfState* table : tables) {
        const auto& parts = table->getSegments();
        const int first = static_cast<int>(segments.size() / 8);
        for (std::size_t i = 0; i < parts.size(); i++) {
            const bool last = i + 1 == parts.size();
            const double upperEnergy = last ? std::numeric_limits<double>::infinity() : parts[i + 1].energy;
            segments.insert(segments.end(), {parts[i].energy, upperEnergy, Boltzmann * parts[i].temperature,
                                             parts[i].heatCapacity / Boltzmann});
            appendSplit(segments, parts[i].entropy);
            appendSplit(segments, last ? 0 : parts[i + 1].entropy);
        }
        std::size_t part = 0;
        guesses.push_back(first);
        for (int cell = 1; cell < guessesPerTable; cell++) {
            // One bit below the cell, since a double may round up into it.
            const double lowest = floatFromBits(((guessBase + cell) << guessShift) - 1);
            while (part + 1 < parts.size() && parts[part + 1].energy < lowest)
                part++;
            guesses.push_back(first + static_cast<int>(part));
        }
    }
}

} // namespace dpde
