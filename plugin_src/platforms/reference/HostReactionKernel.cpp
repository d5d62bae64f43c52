#include "platforms/reference/HostReactionKernel.h"

#include "core/model/Mechanism.h"

#include <mutex>

namespace dpde {

void HostReactionKernel::react(double time, double volume) {
    HostBeads& host = particles.getBeads();
    const VariableEosTables& tables = host.model->variableEos;
    const std::size_t width = tables.speciesNames.size();
    const double logVolume = std::log(volume);
    std::vector<double>& energies = host.fields[InternalEnergyField];
    std::mutex mutex;
    int failed = host.size();
    host.forEachRange([&](int begin, int end) {
        scalar::Contents contents;
        for (int bead = begin; bead < end; bead++) {
            const auto start =
                static_cast<std::size_t>(tables.getNumbers(host.model->beadClass[bead])[scalar::ReactorAt]);
            if (start == 0)
                continue;
            double* const own = &host.fields[CompositionField][bead * width];
            for (std::size_t k = 0; k < width; k++)
                contents.amounts[k] = own[k];
            contents.energy = energies[bead];
            contents.knot = host.knots[bead];
            if (!scalar::react(scalar::reactorAt(&tables.numbers[start], tables.getNumSpecies()), host.scaleOf(bead),
                               logVolume, time, &contents)) {
                const std::scoped_lock lock(mutex);
                failed = std::min(failed, bead);
                end = bead; // the others would take as long to fail
            }
            for (std::size_t k = 0; k < width; k++)
                own[k] = contents.amounts[k];
            energies[bead] = contents.energy;
            host.knots[bead] = contents.knot;
        }
    });
    if (failed < host.size())
        throwKineticsFailed(host.beads.mainParticle[failed]);
}

} // namespace dpde
