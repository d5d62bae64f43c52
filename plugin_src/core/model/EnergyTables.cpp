#include "core/model/EnergyTables.h"

#include "core/physics/Scalar.h"

#include <algorithm>
#include <limits>

namespace dpde {
namespace {

constexpr int MantissaBits = 23;
constexpr int MaxOctaves = 24;
constexpr int MaxCellBits = 12;

void appendSplit(std::vector<double>& values, double value) {
    const double leading = static_cast<float>(value);
    values.push_back(leading);
    values.push_back(value - leading);
}

} // namespace

EnergyTables::EnergyTables(const std::vector<const EquationOfState*>& tables) {
    if (tables.empty())
        return;

    // One logarithmic grid serves all tables. It is fine enough that a cell rarely holds two knots, unless one long
    // table would make many short ones large.
    std::size_t mostSegments = 1, allSegments = 0;
    double highestKnot = 1e-20;
    for (const EquationOfState* table : tables) {
        mostSegments = std::max(mostSegments, table->getSegments().size());
        allSegments += table->getSegments().size();
        highestKnot = std::max(highestKnot, table->getSegments().back().energy);
    }
    mostSegments = std::min(mostSegments, 4 * allSegments / tables.size());
    int cellBits = 4;
    while (cellBits < MaxCellBits && (std::size_t{1} << cellBits) < 2 * mostSegments)
        cellBits++;
    guessShift = MantissaBits - cellBits;
    guessesPerTable = MaxOctaves << cellBits;
    guessBase = (scalar::floatBitsOf(highestKnot) >> guessShift) + 2 - guessesPerTable;

    segments.resize(4 * tables.size() * guessesPerTable);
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

        const auto partAt = [&parts](double energy) {
            const auto isBelow = [energy](const auto& part) { return part.energy < energy; };
            return static_cast<int>(std::partition_point(parts.begin() + 1, parts.end(), isBelow) - parts.begin()) - 1;
        };
        for (int cell = 0; cell < guessesPerTable; cell++) {
            // From one bit below the cell, since a double may round up into it.
            const int low = cell == 0 ? 0 : partAt(scalar::fromFloatBits(((guessBase + cell) << guessShift) - 1));
            const int high = partAt(scalar::fromFloatBits((guessBase + cell + 1) << guessShift));
            // The first cell reaches down to 0, where measuring from a knot above would cancel.
            if (high - low <= (cell == 0 ? 0 : 1)) {
                double* const row = &segments[4 * guesses.size()];
                row[0] = parts[high].energy;
                row[1] = Boltzmann * parts[high].temperature;
                row[2] = Boltzmann / parts[low].heatCapacity;
                row[3] = Boltzmann / parts[high].heatCapacity;
            }
            guesses.push_back(first + low);
        }
    }
}

} // namespace dpde
