// A program of its own, after a function sumPowers() that the host writes from the sources' expressions.

// `masks` says for each source whether it heats each bead, and last whether each is a reservoir. Each work item has a
// total of its own.
KERNEL void addHeat(int numBeads, int numSources, mixed time, mixed stepSize, GLOBAL const Space* space,
                    POSITION_PARAMETERS, MEMBER_PARAMETERS, GLOBAL const int* RESTRICT masks,
                    GLOBAL mixed* RESTRICT energies, GLOBAL mixed* RESTRICT totals, int faultKind,
                    GLOBAL int* RESTRICT status, int launch) {
    mixed total = 0.0f;
    FOR_EACH(bead, status[FaultTimeWord] < launch ? 0 : numBeads) {
        mixed4 r = centreOf(space, POSITIONS, MEMBERS, bead);
        r = reduce(space, r.x, r.y, r.z, 0.0f);
        mixed heat = sumPowers(r.x, r.y, r.z, time, space, masks + bead, numBeads) * stepSize;
        if (!isfinite(heat)) {
            reportFault(status, launch, faultKind, mainParticles[bead]);
            continue;
        }
        mixed before = energies[bead];
        mixed after = heated(before, heat, masks[(mm_long)numSources * numBeads + bead] != 0);
        energies[bead] = after;
        total += after - before;
    }
    totals[GLOBAL_ID] += total;
}
