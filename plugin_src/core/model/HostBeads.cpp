#include "core/model/HostBeads.h"

namespace dpde {

HostBeads::HostBeads(const Beads& beads, ForRanges forRanges)
    : beads(beads), wallImpulses(std::count(beads.inverseMass.begin(), beads.inverseMass.end(), 0.0)),
      forRanges(std::move(forRanges)), centres(beads.areParticles() ? 0 : beads.getNumParticles()) {
    fields[InternalEnergyField].assign(size(), 0);
}

Points HostBeads::locate(const Space& space) {
    if (beads.areParticles())
        return {positions, nullptr, size(), space, model->getSearchCutoff()};
    forEachRange([&](int begin, int end) {
        for (int bead = begin; bead < end; bead++)
            centres[beads.mainParticle[bead]] = beads.centreOf(bead, positions);
    });
    return {viewOf(centres), beads.mainParticle.data(), size(), space, model->getSearchCutoff()};
}

Vector HostBeads::velocityOf(int bead) const {
    if (beads.inverseMass[bead] > 0)
        return beads.centreOf(bead, velocities);
    return model->driving.walls[model->driving.wallOfParticle[beads.mainParticle[bead]]].velocity;
}

void HostBeads::accelerate(int bead, const Vector& change) const {
    for (int k = beads.firstMember[bead]; k < beads.firstMember[bead + 1]; k++)
        velocities.add(beads.members[k], change);
}

void HostBeads::push(int bead, const Vector& impulse) {
    if (beads.inverseMass[bead] == 0)
        wallImpulses[model->driving.wallOfParticle[beads.mainParticle[bead]]] += impulse;
    else
        accelerate(bead, impulse * beads.inverseMass[bead]);
}

template <class Number> void HostBeads::describe(std::vector<Number>& records) {
    const VariableEosTables& tables = model->variableEos;
    const std::size_t length = std::size_t{4} * tables.rowsPerBead, width = tables.speciesNames.size();
    if (records.size() != length * beads.getNumParticles())
        records.assign(length * beads.getNumParticles(), 0);
    if (length == 0)
        return;
    knots.resize(size());
    forEachRange([&](int begin, int end) {
        std::array<double, 4 * scalar::AmountsRow + scalar::MaxSpecies + 4> record = {};
        for (int bead = begin; bead < end; bead++) {
            scalar::describeBead(tables.numbers.data(), model->beadClass[bead], tables.getNumSpecies(),
                                 fields[CompositionField].data() + bead * width, fields[InternalEnergyField][bead],
                                 scaleOf(bead), &knots[bead], record.data());
            std::copy_n(record.begin(), length, &records[beads.mainParticle[bead] * length]);
        }
    });
}

template void HostBeads::describe(std::vector<double>&);

} // namespace dpde
