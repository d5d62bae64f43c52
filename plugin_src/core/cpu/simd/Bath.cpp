// Compiled once for each instruction set, with DPDE_VARIANT naming it. Each lane takes one bead.

#include "core/cpu/BathJob.h"
#include "core/cpu/simd/Batch.h"

namespace dpde::cpu::DPDE_VARIANT {

#include "core/physics/Reservoirs.inc"

BathTally stepBath(const BathJob& job) {
    const Scheme scheme = withReservoir(job.scheme);
    const NoiseKey key = {job.seed, job.sweepLow, job.sweepHigh};
    BathTally tally = {};
    for (int i = 0; i < job.count; i += Lanes) {
        auto particle = native::load<Index>(job.mainParticles + i), beadClass = native::load<Index>(job.classes + i);
        Index table = job.numClasses == 1 ? Index(job.classTable[0]) : loadIndex(job.classTable, beadClass);
        Bead bead = {0.0, 0.0,
                     0.0, native::load<Wide>(job.energies + i),
                     0.0, eosOf(lookUpRow(job.eosRows, job.numClasses, beadClass), table)};
        if (scheme.library.rowsPerBead > 0)
            bead.eos = ownEosOf(&scheme.library, particle, table);
        Real amplitude = realSqrt(narrow(native::load<Wide>(job.kappas + i) * job.variancePerKappa));
        Real beta = reciprocal(narrow(native::load<Wide>(job.temperatures + i) * job.boltzmann));
        Outcome outcome = bathStep(&scheme, key, particle, job.number, amplitude, beta, &bead);
        native::store(job.energies + i, bead.energy);
        tally.attempted += __builtin_popcountll(bitsOf(outcome.attempted));
        tally.rejected += __builtin_popcountll(bitsOf(outcome.rejected));
    }
    return tally;
}

} // namespace dpde::cpu::DPDE_VARIANT
