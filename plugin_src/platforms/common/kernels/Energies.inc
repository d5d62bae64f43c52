// The sums and the scaling of the energy projection.

// Kahan's summation, with the running error in `sum.y`: in single precision a plain sum would lose digits with N.
DPDE_FUNCTION mixed2 accumulate(mixed2 sum, mixed term) {
    mixed corrected = term - sum.y;
    mixed total = sum.x + corrected;
    return make_mixed2(total, (total - sum.x) - corrected);
}

DPDE_FUNCTION bool isReservoirClass(GLOBAL const real* eosRows, int beadClass) {
    Eos eos = eosOf(loadRow(eosRows, beadClass), -1);
    return isReservoir(&eos);
}

// Each work group writes its kinetic, internal and reservoir energy.
KERNEL void sumEnergies(int numAtoms, int numBeads, GLOBAL const mixed4* RESTRICT velm,
                        GLOBAL const mixed* RESTRICT beadEnergies, GLOBAL const int* RESTRICT beadClasses,
                        GLOBAL const real* RESTRICT eosRows, GLOBAL mixed4* RESTRICT groupSums) {
    LOCAL mixed4 sums[GroupSize];
    mixed2 kinetic = make_mixed2(0.0f, 0.0f), internal = kinetic, reservoirs = kinetic;
    FOR_EACH(slot, numAtoms) {
        mixed4 v = velm[slot];
        if (v.w != 0.0f)
            kinetic = accumulate(kinetic, 0.5f * (v.x * v.x + v.y * v.y + v.z * v.z) / v.w);
    }
    FOR_EACH(bead, numBeads) {
        if (isReservoirClass(eosRows, beadClasses[bead]))
            reservoirs = accumulate(reservoirs, beadEnergies[bead]);
        else
            internal = accumulate(internal, beadEnergies[bead]);
    }
    sums[LOCAL_ID] = make_mixed4(kinetic.x, internal.x, reservoirs.x, 0.0f);
    for (int width = GroupSize / 2; width > 0; width /= 2) {
        SYNC_THREADS
        if (LOCAL_ID < width)
            sums[LOCAL_ID] = addScaled(sums[LOCAL_ID], 1.0f, sums[LOCAL_ID + width]);
    }
    if (LOCAL_ID == 0)
        groupSums[GROUP_ID] = sums[0];
}

KERNEL void scaleEnergies(int numBeads, mixed factor, GLOBAL mixed* RESTRICT beadEnergies,
                          GLOBAL const int* RESTRICT beadClasses, GLOBAL const real* RESTRICT eosRows) {
    FOR_EACH(bead, numBeads) {
        if (!isReservoirClass(eosRows, beadClasses[bead]))
            beadEnergies[bead] *= factor;
    }
}
