// The sums and the scaling of the energy projection.

// Kahan's summation, with the running error in `sum.y`: in single precision a plain sum would lose digits with N.
DPDE_FUNCTION mixed2 accumulate(mixed2 sum, mixed term) {
    mixed corrected = term - sum.y;
    mixed total = sum.x + corrected;
    return make_mixed2(total, (total - sum.x) - corrected);
}

DPDE_FUNCTION bool isReservoirClass(MODEL_PARAMETERS, int beadClass) {
    EosCoefficients eos = eosOfClass(MODEL, beadClass);
    return isReservoir(&eos);
}

// Each work group writes its kinetic, internal, reservoir and potential energy. The last is that in `energyBuffer`,
// less the debts.
KERNEL void sumEnergies(int numPotentialTerms, GLOBAL const mixed* RESTRICT energyBuffer, int numDebts,
                        GLOBAL const mixed* RESTRICT debts, int numAtoms, int numBeads,
                        GLOBAL const mixed4* RESTRICT velm, GLOBAL const mixed* RESTRICT beadEnergies,
                        GLOBAL const int* RESTRICT beadClasses, MODEL_PARAMETERS, GLOBAL mixed4* RESTRICT groupSums) {
    LOCAL mixed4 sums[GroupSize];
    mixed2 kinetic = make_mixed2(0.0f, 0.0f), internal = kinetic, reservoirs = kinetic, potential = kinetic;
    FOR_EACH(term, numPotentialTerms) { potential = accumulate(potential, energyBuffer[term]); }
    FOR_EACH(bead, numDebts) { potential = accumulate(potential, -debts[bead]); }
    FOR_EACH(slot, numAtoms) {
        mixed4 v = velm[slot];
        if (v.w != 0.0f)
            kinetic = accumulate(kinetic, 0.5f * (v.x * v.x + v.y * v.y + v.z * v.z) / v.w);
    }
    FOR_EACH(bead, numBeads) {
        if (isReservoirClass(MODEL, beadClasses[bead]))
            reservoirs = accumulate(reservoirs, beadEnergies[bead]);
        else
            internal = accumulate(internal, beadEnergies[bead]);
    }
    sums[LOCAL_ID] = make_mixed4(kinetic.x, internal.x, reservoirs.x, potential.x);
    for (int width = GroupSize / 2; width > 0; width /= 2) {
        SYNC_THREADS
        if (LOCAL_ID < width) {
            mixed4 one = sums[LOCAL_ID], two = sums[LOCAL_ID + width];
            sums[LOCAL_ID] = make_mixed4(one.x + two.x, one.y + two.y, one.z + two.z, one.w + two.w);
        }
    }
    if (LOCAL_ID == 0)
        groupSums[GROUP_ID] = sums[0];
}

// One work item finds the factor that gives the total energy, and notes it in `scalings` beside the internal energy.
KERNEL void findFactor(mixed totalEnergy, int numGroups, GLOBAL const mixed4* RESTRICT groupSums,
                       GLOBAL mixed2* RESTRICT scalings, int index, GLOBAL int* RESTRICT status, int launch) {
    if (GLOBAL_ID > 0)
        return;
    mixed2 room = make_mixed2(totalEnergy, 0.0f), internal = make_mixed2(0.0f, 0.0f);
    for (int group = 0; group < numGroups; group++) {
        mixed4 sums = groupSums[group];
        room = accumulate(accumulate(accumulate(room, -sums.x), -sums.z), -sums.w);
        internal = accumulate(internal, sums.y);
    }
    mixed factor = 1.0f + ((room.x - internal.x) - (room.y - internal.y)) / internal.x;
    if (hasFault(status))
        factor = 1.0f;
    else if (!(factor > 0.0f && isfinite(factor)))
        reportFault(status, launch, ProjectionFault, 0);
    scalings[index] = make_mixed2(factor, factor == 1.0f ? 0.0f : internal.x);
}

// With an `index` of 0 or more, the factor is that of `scalings` instead.
KERNEL void scaleEnergies(mixed factor, int index, GLOBAL const mixed2* RESTRICT scalings, int numBeads,
                          GLOBAL mixed* RESTRICT beadEnergies, GLOBAL const int* RESTRICT beadClasses,
                          MODEL_PARAMETERS) {
    if (index >= 0)
        factor = scalings[index].x;
    FOR_EACH(bead, factor > 0.0f && isfinite(factor) ? numBeads : 0) {
        if (!isReservoirClass(MODEL, beadClasses[bead]))
            beadEnergies[bead] *= factor;
    }
}
