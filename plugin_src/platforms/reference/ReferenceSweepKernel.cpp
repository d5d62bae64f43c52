#include "platforms/reference/ReferenceSweepKernel.h"

#include "platforms/reference/ReferencePairs.h"

namespace dpde {
namespace {

void count(const scalar::Outcome& outcome, MoveCounts& counts) {
    counts += {outcome.attempted ? 1 : 0, outcome.rejected ? 1 : 0, outcome.negative ? 1 : 0};
}

} // namespace

int ReferenceSweepKernel::sweep(const Space& space, std::uint32_t seed, std::uint64_t sweepNumber) {
    using namespace scalar;
    HostBeads& host = particles.getBeads();
    const Beads& beads = host.beads;
    const Model& model = *host.model;
    std::vector<double>& energies = host.fields[InternalEnergyField];

    std::vector<double> records;
    host.describe(records);
    const auto scheme =
        model.toScheme<Scheme>(model.tables.segments.data(), model.variableEos.knotRows.data(), records.data());

    // Gather the beads.
    const Points points = host.locate(space);
    pairs = listPairs(points, model.cutoff);
    std::vector<Bead> states(beads.size());
    for (int i = 0; i < beads.size(); i++) {
        const Vector velocity = host.velocityOf(i);
        if (!isFinite(velocity))
            throwNotFinite("velocity", beads.mainParticle[i]);
        const int beadClass = model.beadClass[i];
        const EosCoefficients eos = records.empty()
                                        ? eosOf(loadRow(model.eosRows.data(), beadClass), model.classTable[beadClass])
                                        : ownEosOf(&scheme.library, beads.mainParticle[i], model.classTable[beadClass]);
        states[i] = {velocity[0], velocity[1], velocity[2], energies[i], beads.inverseMass[i], eos};
    }

    // Step each pair, from the state that the one before has left.
    const NoiseKey key = noiseKeyOf(seed, sweepNumber);
    int exhausted = -1;
    for (const auto& [i, j] : pairs) {
        const Vector delta = space.displacement(points[j], points[i]);
        const PairTable& table = model.pairs;
        const int row = findPairRow(table.isSparse(), table.partners.data(), table.numClasses, model.beadClass[i],
                                    model.beadClass[j]);
        const Coupling coupling = couple(&scheme, delta[0], delta[1], delta[2], loadRow(table.rows.data(), row));
        const PairNoise noise = drawPairNoise(key, beads.mainParticle[i], beads.mainParticle[j],
                                              scheme.hasPerpendicular, scheme.numDimensions);
        const Bead one = states[i], two = states[j];
        Exchange exchange;
        const Vector flow = space.getFlow().at(delta);
        const Bead carried = withFlow(one, makeReal3(flow[0], flow[1], flow[2]));
        PairOutcome outcome = findExchange(&scheme, &carried, &two, &coupling, &noise, &exchange);
        const Booking booking = book(&scheme, &carried, &two, &exchange, &outcome);
        moveBead(&states[i], &booking, true);
        moveBead(&states[j], &booking, false);
        work -= flow.dot({booking.px, booking.py, booking.pz});
        if (beads.hasWalls || model.recordFluxes)
            record(i, j, delta, transferOf(&one, &two, &exchange, &outcome));
        count(outcome.friction, statistics.friction);
        count(outcome.conduction, statistics.conduction);
        for (const Outcome& move : {outcome.friction, outcome.conduction})
            if (move.negative && !scheme.metropolis) {
                const int particle = beads.mainParticle[move.firstNegative ? i : j];
                exhausted = exhausted < 0 ? particle : std::min(exhausted, particle);
            }
    }

    // Scatter.
    for (int i = 0; i < beads.size(); i++) {
        host.accelerate(i, Vector(states[i].vx, states[i].vy, states[i].vz) - host.velocityOf(i));
        energies[i] = states[i].energy;
    }
    return exhausted;
}

void ReferenceSweepKernel::record(int first, int second, const Vector& delta, const scalar::Transfer& transfer) {
    HostBeads& host = particles.getBeads();
    const Vector momentum(transfer.momentum.x, transfer.momentum.y, transfer.momentum.z);
    for (const int bead : {first, second})
        if (host.beads.inverseMass[bead] == 0)
            host.push(bead, momentum * (bead == first ? 1 : -1));
    for (int axis = 0; axis < 3 && host.model->recordFluxes; axis++) {
        fluxes.momentum[axis] += momentum * delta[axis];
        fluxes.energy[axis] += transfer.energy * delta[axis];
    }
}

std::vector<SweptPair> ReferenceSweepKernel::getSweptPairs(const Space& /*space*/) {
    const std::vector<int>& mainParticle = particles.getBeads().beads.mainParticle;
    std::vector<SweptPair> swept;
    swept.reserve(pairs.size());
    for (const auto& [i, j] : pairs)
        swept.push_back({mainParticle[i], mainParticle[j], 0, 0, static_cast<int>(swept.size())});
    return swept;
}

} // namespace dpde
