#include "platforms/cpu/CpuHeatSources.h"

#include "platforms/cpu/BlockOperations.h"

#include <numeric>

using OpenMM::Vec3;

namespace dpde::cpu {

CpuHeatSources::CpuHeatSources(const Model& model, const Beads& beads) : model(model), beads(beads) {
    for (const Driving::Source& source : model.driving.sources) {
        expressions.emplace_back(*source.power, applyQuickly);
        for (int axis = 0; axis < 3; axis++)
            readsAxis[axis] |= expressions.back().reads(axis);
    }
    for (int bead = 0; bead < beads.size(); bead++)
        isReservoir.push_back(model.eosOfBead(bead).isReservoir() ? 1 : 0);
}

CpuHeatSources::Result CpuHeatSources::apply(Workers& workers, const std::vector<Vec3>& positions, const Space& space,
                                             double time, double stepSize, std::vector<double>& energies) const {
    // Tasks of one size, so that the sum does not depend on the threads.
    constexpr int TaskSize = 32 * HostExpression::Size;
    std::vector<Result> results((beads.size() + TaskSize - 1) / TaskSize);
    workers.forEach(static_cast<int>(results.size()), [&](int task, int) {
        std::array<Block, 3> coordinates;
        std::vector<Block> stack;
        const int end = std::min(beads.size(), (task + 1) * TaskSize);
        for (int begin = task * TaskSize; begin < end; begin += HostExpression::Size) {
            const int count = std::min(HostExpression::Size, end - begin);
            locate(positions, space, begin, count, coordinates);
            Block heats = {};
            for (std::size_t source = 0; source < expressions.size(); source++) {
                const char* const isHeated = &model.driving.sources[source].heats[begin];
                const auto numHeated = std::count(isHeated, isHeated + count, 1);
                if (numHeated == 0)
                    continue;
                const Block& powers = expressions[source].evaluate(coordinates.data(), time, space, stack);
                for (int i = 0; i < count; i++)
                    if (numHeated == count || isHeated[i] != 0)
                        heats[i] += powers[i] * stepSize;
            }
            addToEnergies(heats, begin, count, &energies[begin], results[task]);
        }
    });
    Result total;
    for (const Result& result : results) {
        total.heat += result.heat;
        total.badParticle = total.badParticle >= 0 ? total.badParticle : result.badParticle;
    }
    return total;
}

/** A short block is filled up with copies of its first point. */
void CpuHeatSources::locate(const std::vector<Vec3>& positions, const Space& space, int begin, int count,
                            std::array<Block, 3>& coordinates) const {
    const int numWrapped = space.box != nullptr ? space.numDimensions : 0;
    std::array<bool, 3> isNeeded = readsAxis;
    for (int axis = 0; axis < numWrapped; axis++) // wrapping along a tilted edge moves the lower coordinates too
        for (int lower = 0; lower < axis; lower++)
            isNeeded[axis] |= isNeeded[lower] && space.box[axis][lower] != 0;
    const int* const holders = &beads.holder[begin];
    for (int axis = 0; axis < 3; axis++)
        if (isNeeded[axis]) {
            for (int i = 0; i < count; i++)
                coordinates[axis][i] = positions[holders[i]][axis];
            std::fill(coordinates[axis].begin() + count, coordinates[axis].end(), coordinates[axis][0]);
        }
    for (int axis = numWrapped - 1; axis >= 0; axis--)
        for (int lower = 0; lower <= axis && isNeeded[axis]; lower++)
            if (const double shift = space.box[axis][lower], length = space.box[axis][axis];
                shift != 0 && isNeeded[lower])
                for (int i = 0; i < HostExpression::Size; i++)
                    coordinates[lower][i] -= shift * wholeBelow(coordinates[axis][i] / length);
}

void CpuHeatSources::addToEnergies(Block& heats, int begin, int count, double* energies, Result& result) const {
    const auto sumOf = [&heats] { // in several chains, which do not wait for each other
        std::array<double, 8> sums = {};
        for (std::size_t i = 0; i < heats.size(); i += sums.size())
            for (std::size_t k = 0; k < sums.size(); k++)
                sums[k] += heats[i + k];
        return std::accumulate(sums.begin(), sums.end(), 0.0);
    };
    if (!std::isfinite(sumOf()))
        for (int i = 0; i < count; i++)
            if (!std::isfinite(heats[i])) {
                heats[i] = 0;
                result.badParticle = result.badParticle >= 0 ? result.badParticle : beads.holder[begin + i];
            }
    const char* const onlyCounts = &isReservoir[begin];
    const bool hasReservoirs = model.hasReservoirs;
    for (int i = 0; i < count; i++) {
        const double before = energies[i];
        energies[i] = scalar::heated(before, heats[i], hasReservoirs && onlyCounts[i] != 0);
        heats[i] = energies[i] - before;
    }
    result.heat += sumOf();
}

} // namespace dpde::cpu
