#pragma once

#include "platforms/reference/HostExpression.h"
#include "platforms/reference/HostParticles.h"

#include <numeric>
#include <utility>

namespace dpde {

/** The heat sources on the Reference and the CPU platform, on blocks of beads. `Arithmetic` is like LeptonArithmetic.
 */
template <class Arithmetic> class HostHeatSourceKernel : public HostKernel<HeatSourceKernel> {
public:
    using HostKernel::HostKernel;

    int addHeat(const Space& space, double time, double stepSize) override {
        HostBeads& host = particles.getBeads();
        if (model != host.model)
            loadModel(host);
        const Points points = host.locate(space);
        // A result for each block, so that the sum does not depend on the threads.
        std::vector<Result> results((host.size() + Size - 1) / Size);
        host.forEachRange([&](int first, int end) {
            std::array<Block, 3> coordinates;
            std::vector<Block> stack;
            for (int begin = (first + Size - 1) / Size * Size; begin < end; begin += Size) {
                const int count = std::min(Size, host.size() - begin);
                points.wrapBlock(begin, count, readsAxis, coordinates, [](double x) { return Arithmetic::floor(x); });
                Block heats = {};
                for (std::size_t source = 0; source < expressions.size(); source++) {
                    const char* const isHeated = &model->driving.sources[source].heats[begin];
                    const auto numHeated = std::count(isHeated, isHeated + count, 1);
                    if (numHeated == 0)
                        continue;
                    const Block& powers = expressions[source].evaluate(coordinates.data(), time, space, stack);
                    for (int i = 0; i < count; i++)
                        if (numHeated == count || isHeated[i] != 0)
                            heats[i] += powers[i] * stepSize;
                }
                results[begin / Size] = addToEnergies(heats, begin, count, &host.fields[InternalEnergyField][begin]);
            }
        });
        int badParticle = -1;
        for (const Result& result : results) {
            heat += result.heat;
            badParticle = badParticle >= 0 ? badParticle : result.badParticle;
        }
        return badParticle;
    }

    double takeHeat() override { return std::exchange(heat, 0); }

private:
    static constexpr int Size = HostExpression::Size;
    using Block = HostExpression::Block;

    struct Result {
        double heat = 0;
        /** The first main particle whose power was not finite. */
        int badParticle = -1;
    };

    void loadModel(const HostBeads& host) {
        model = host.model;
        expressions.clear();
        readsAxis = {};
        for (const Driving::Source& source : model->driving.sources) {
            expressions.emplace_back(parseHeatSource(source.expression), Arithmetic::shortcut);
            for (int axis = 0; axis < 3; axis++)
                readsAxis[axis] |= expressions.back().reads(axis);
        }
        isReservoir.resize(host.size());
        for (int bead = 0; bead < host.size(); bead++)
            isReservoir[bead] = model->eosOfBead(bead).isReservoir() ? 1 : 0;
    }

    Result addToEnergies(Block& heats, int begin, int count, double* energies) const {
        const auto sumOf = [&heats] { // in several chains, which do not wait for each other
            std::array<double, 8> sums = {};
            for (std::size_t i = 0; i < heats.size(); i += sums.size())
                for (std::size_t k = 0; k < sums.size(); k++)
                    sums[k] += heats[i + k];
            return std::accumulate(sums.begin(), sums.end(), 0.0);
        };
        int badParticle = -1;
        if (!std::isfinite(sumOf()))
            for (int i = count - 1; i >= 0; i--)
                if (!std::isfinite(heats[i])) {
                    heats[i] = 0;
                    badParticle = model->beads.mainParticle[begin + i];
                }
        const char* const onlyCounts = &isReservoir[begin];
        const bool hasReservoirs = model->hasReservoirs;
        for (int i = 0; i < count; i++) {
            const double before = energies[i];
            energies[i] = scalar::heated(before, heats[i], hasReservoirs && onlyCounts[i] != 0);
            heats[i] = energies[i] - before;
        }
        return {sumOf(), badParticle};
    }

    std::shared_ptr<const Model> model;
    std::vector<HostExpression> expressions;
    std::array<bool, 3> readsAxis = {};
    std::vector<char> isReservoir;
    double heat = 0;
};

} // namespace dpde
