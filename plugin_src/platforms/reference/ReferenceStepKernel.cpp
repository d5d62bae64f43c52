#include "platforms/reference/ReferenceStepKernel.h"

#include "api/Errors.h"
#include "openmm/reference/ReferenceConstraints.h"
#include "openmm/reference/ReferenceVirtualSites.h"
#include "physics/Scalar.h"
#include "platforms/reference/ReferencePairs.h"

using OpenMM::Vec3;

namespace dpde {
namespace {

void count(const scalar::Outcome& outcome, MoveCounts& counts) {
    counts += {outcome.attempted ? 1 : 0, outcome.rejected ? 1 : 0, outcome.negative ? 1 : 0};
}

} // namespace

void ReferenceStepKernel::initialize(const OpenMM::System& /*system*/, const Beads& systemBeads) {
    beads = &systemBeads;
    for (const double mass : beads->particleMass)
        inverseMasses.push_back(mass > 0 ? 1 / mass : 0);
    energies.assign(beads->size(), 0);
    driven.wallImpulses.resize(std::count(beads->inverseMass.begin(), beads->inverseMass.end(), 0.0));
}

void ReferenceStepKernel::kickAndDrift(const VerletStep& step) {
    std::vector<Vec3>& positions = *data.positions;
    std::vector<Vec3>& velocities = *data.velocities;
    const int numParticles = static_cast<int>(inverseMasses.size());
    std::vector<Vec3> drifted = positions;
    for (int i = 0; i < numParticles; i++)
        if (inverseMasses[i] > 0) {
            velocities[i] = halfKicked(i, step);
            drifted[i] += velocities[i] * step.size;
        }

    // RATTLE: what the constraints add to the drift, they also add to the velocity.
    std::vector<Vec3> constrained = drifted;
    data.constraints->apply(positions, constrained, inverseMasses, step.constraintTolerance);
    for (int i = 0; i < numParticles; i++)
        for (int axis = 0; axis < model->numDimensions; axis++) {
            velocities[i][axis] += (constrained[i][axis] - drifted[i][axis]) / step.size;
            positions[i][axis] = constrained[i][axis];
        }
    data.virtualSites->computePositions(context.getSystem(), positions, data.periodicBoxVectors);
}

void ReferenceStepKernel::kick(const VerletStep& step) {
    std::vector<Vec3>& velocities = *data.velocities;
    for (int i = 0; i < static_cast<int>(inverseMasses.size()); i++)
        if (inverseMasses[i] > 0)
            velocities[i] = halfKicked(i, step);
    data.constraints->applyToVelocities(*data.positions, velocities, inverseMasses, step.constraintTolerance);
    if (model->numDimensions == 2)
        for (Vec3& velocity : velocities)
            velocity[2] = 0;
}

Vec3 ReferenceStepKernel::centreOf(int bead, const std::vector<Vec3>& values) const {
    const int begin = beads->firstMember[bead], end = beads->firstMember[bead + 1];
    if (end - begin == 1)
        return values[beads->holder[bead]];
    Vec3 sum;
    for (int k = begin; k < end; k++)
        sum += values[beads->members[k]] * beads->particleMass[beads->members[k]];
    return sum * beads->inverseMass[bead];
}

Vec3 ReferenceStepKernel::velocityOf(int bead) const {
    if (beads->inverseMass[bead] > 0)
        return centreOf(bead, *data.velocities);
    return model->driving.walls[model->driving.wallOfParticle[beads->holder[bead]]].velocity;
}

void ReferenceStepKernel::setVelocityOf(int bead, const Vec3& velocity) {
    const Vec3 change = velocity - velocityOf(bead);
    for (int k = beads->firstMember[bead]; k < beads->firstMember[bead + 1]; k++)
        (*data.velocities)[beads->members[k]] += change;
}

int ReferenceStepKernel::sweep(std::uint32_t seed, std::uint64_t sweepNumber) {
    using namespace scalar;

    std::vector<double> records;
    if (model->beadEos.rowsPerBead > 0)
        getBeadEos().describeBeads(records);
    const auto scheme =
        model->toScheme<Scheme>(model->tables.segments.data(), model->beadEos.knotRows.data(), records.data());

    // Gather the beads.
    std::vector<Vec3> positions(beads->size());
    std::vector<Bead> states(beads->size());
    for (int i = 0; i < beads->size(); i++) {
        positions[i] = centreOf(i, *data.positions);
        const Vec3 velocity = velocityOf(i);
        if (!isFinite(positions[i]) || !isFinite(velocity))
            throwNotFinite(isFinite(positions[i]) ? "velocity" : "position", beads->holder[i]);
        const int beadClass = model->beadClass[i];
        const Eos eos = records.empty() ? eosOf(loadRow(model->eosRows.data(), beadClass), model->classTable[beadClass])
                                        : ownEosOf(&scheme.library, beads->holder[i], model->classTable[beadClass]);
        states[i] = {velocity[0], velocity[1], velocity[2], energies[i], beads->inverseMass[i], eos};
    }

    // Step each pair, from the state that the one before has left.
    const NoiseKey key = {seed, static_cast<std::uint32_t>(sweepNumber), static_cast<std::uint32_t>(sweepNumber >> 32)};
    int exhausted = -1;
    pairs = findPairs(positions, space(), model->cutoff);
    for (const auto& [i, j] : pairs) {
        const Vec3 delta = space().displacement(positions[j], positions[i]);
        const PairTable& table = model->pairs;
        const int row = findPairRow(table.isSparse(), table.partners.data(), table.numClasses, model->beadClass[i],
                                    model->beadClass[j]);
        const Coupling coupling = couple(&scheme, delta[0], delta[1], delta[2], loadRow(table.rows.data(), row));
        const PairNoise noise =
            drawPairNoise(key, beads->holder[i], beads->holder[j], scheme.hasPerpendicular, scheme.numDimensions);
        const Bead one = states[i], two = states[j];
        Exchange exchange;
        PairOutcome outcome = findExchange(&scheme, &one, &two, &coupling, &noise, &exchange);
        applyExchange(&scheme, &states[i], &states[j], &exchange, &outcome);
        if (beads->hasWalls || model->recordFluxes)
            recordTransfer(i, j, delta, transferOf(&one, &two, &exchange, &outcome));
        count(outcome.friction, statistics.friction);
        count(outcome.conduction, statistics.conduction);
        for (const Outcome& move : {outcome.friction, outcome.conduction})
            if (move.negative && !scheme.metropolis) {
                const int particle = beads->holder[move.firstNegative ? i : j];
                exhausted = exhausted < 0 ? particle : std::min(exhausted, particle);
            }
    }

    // Scatter.
    for (int i = 0; i < beads->size(); i++) {
        setVelocityOf(i, Vec3(states[i].vx, states[i].vy, states[i].vz));
        energies[i] = states[i].energy;
    }
    return exhausted;
}

ReferenceBeadEos& ReferenceStepKernel::getBeadEos() {
    if (!beadEos)
        beadEos = std::make_unique<ReferenceBeadEos>(*this);
    return *beadEos;
}

EnergySums ReferenceStepKernel::sumEnergies() {
    // In extended precision where there is any, so that a million terms still sum to round-off.
    long double kinetic = 0, internal = 0, reservoirs = 0;
    for (std::size_t i = 0; i < inverseMasses.size(); i++)
        kinetic += 0.5 * beads->particleMass[i] * (*data.velocities)[i].dot((*data.velocities)[i]);
    for (int i = 0; i < beads->size(); i++)
        if (model->eosOfBead(i).isReservoir())
            reservoirs += energies[i];
        else
            internal += energies[i];
    return {static_cast<double>(kinetic), static_cast<double>(internal), static_cast<double>(reservoirs),
            model->beadEos.speciesNames.empty() ? 0 : getBeadEos().sumFormationEnergies()};
}

void ReferenceStepKernel::scaleInternalEnergies(double factor) {
    for (int i = 0; i < beads->size(); i++)
        if (!model->eosOfBead(i).isReservoir())
            energies[i] *= factor;
}

std::vector<SweptPair> ReferenceStepKernel::getSweptPairs() {
    std::vector<SweptPair> swept;
    swept.reserve(pairs.size());
    for (const auto& [i, j] : pairs)
        swept.push_back({beads->holder[i], beads->holder[j], 0, 0, static_cast<int>(swept.size())});
    return swept;
}

} // namespace dpde
