// The sweep. This file is in the program twice, under two names SWEEP_KERNEL: without IS_GENERAL the compiler drops
// tables and perpendicular friction, and with them many registers.

// Runs phases `firstPhase` up to, but without, `endPhase`. More than one is possible only with a single work group.
// With a `recordCapacity`, the pairs are written to `records` instead of being stepped.
KERNEL void SWEEP_KERNEL(int firstPhase, int endPhase, int recordCapacity, GLOBAL int* RESTRICT records, int numBuckets,
                         int4 counts, int4 strides, real4 edgeA, real4 edgeB, real4 edgeC, real cutoffSquared,
                         GLOBAL const int2* RESTRICT bucketRanges, GLOBAL const int4* RESTRICT cells,
                         GLOBAL const real4* RESTRICT offsets, GLOBAL mixed4* velocities, GLOBAL mixed* energies,
                         unsigned int seed, unsigned int sweepLow, unsigned int sweepHigh, int metropolis,
                         int hasEinstein, int hasReservoirs, int hasTables, int hasPerpendicular, real weightExponent,
                         real perpendicularWeightExponent, int numClasses, GLOBAL const real* RESTRICT pairRows,
                         GLOBAL const real* RESTRICT eosRows, GLOBAL const int* RESTRICT classTables,
                         GLOBAL const real* RESTRICT segments, GLOBAL const int* RESTRICT guesses, int guessShift,
                         int guessBase, int guessesPerTable, GLOBAL mm_long* RESTRICT totals,
                         GLOBAL int* RESTRICT status) {
    const Grid grid = {counts,       strides, edgeA,  edgeB, edgeC, cutoffSquared, hasNarrowAxis(counts),
                       bucketRanges, cells,   offsets};
    const NoiseKey key = {seed, sweepLow, sweepHigh};
    const Scheme scheme = {{hasEinstein != 0, hasReservoirs != 0, IS_GENERAL ? hasTables != 0 : false, segments,
                            guesses, guessShift, guessBase, guessesPerTable},
                           metropolis != 0,
                           IS_GENERAL ? hasPerpendicular != 0 : false,
                           counts.w,
                           weightExponent,
                           perpendicularWeightExponent};

    for (int phaseIndex = firstPhase; phaseIndex < endPhase; phaseIndex++) {
        const Phase phase = describePhase(phaseIndex, numBuckets);
        int counters[NumCounters] = {0, 0, 0, 0, 0, 0};
        FOR_EACH(task, phase.numTasks) {
            Walk walk = startWalk(&grid, &phase, task);
            for (int turn = 0; findNextPair(&grid, &phase, &walk); turn++) {
                int i = walk.first, j = walk.second;
                int firstHolder = cells[i].w, secondHolder = cells[j].w;
                if (recordCapacity > 0) {
                    recordPair(firstHolder, secondHolder, phaseIndex, task, turn, records, recordCapacity, status);
                    continue;
                }
                int firstClass = (int)offsets[i].w, secondClass = (int)offsets[j].w;
                Real4 parameters = loadRow(pairRows, firstClass * numClasses + secondClass);
                Coupling coupling = couple(&scheme, walk.delta.x, walk.delta.y, walk.delta.z, parameters);
                PairNoise noise =
                    drawPairNoise(key, firstHolder, secondHolder, scheme.hasPerpendicular, scheme.numDimensions);
                Bead one =
                    loadBead(velocities[i], energies[i], eosOf(loadRow(eosRows, firstClass), classTables[firstClass]));
                Bead two = loadBead(velocities[j], energies[j],
                                    eosOf(loadRow(eosRows, secondClass), classTables[secondClass]));

                PairOutcome outcome = stepPair(&scheme, &one, &two, &coupling, &noise);

                velocities[i] = make_mixed4(one.vx, one.vy, one.vz, one.inverseMass);
                velocities[j] = make_mixed4(two.vx, two.vy, two.vz, two.inverseMass);
                energies[i] = one.energy;
                energies[j] = two.energy;
                countOutcome(outcome.friction, counters);
                countOutcome(outcome.conduction, counters + 3);
                if (!scheme.metropolis && outcome.friction.negative)
                    keepLowest(&status[ExhaustedWord], outcome.friction.firstNegative ? firstHolder : secondHolder);
                if (!scheme.metropolis && outcome.conduction.negative)
                    keepLowest(&status[ExhaustedWord], outcome.conduction.firstNegative ? firstHolder : secondHolder);
            }
        }
        // Each work item has totals of its own, which need no atomics.
        for (int k = 0; k < NumCounters; k++)
            if (counters[k] != 0)
                totals[GLOBAL_ID * NumCounters + k] += counters[k];
        SYNC_THREADS
    }
}
