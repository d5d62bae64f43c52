// A program of its own, after a function sumPowers() that the host writes from the sources' expressions.

// `masks` says for each source whether it heats each bead, and last whether each is a reservoir. With `unwraps`, OpenMM
// has moved the atoms by `images` along a period that the dynamics lacks. Each work item has a total of its own.
KERNEL void addHeat(int numBeads, int numSources, mixed time, mixed stepSize, int numWrapped, int numDimensions,
                    int unwraps, GLOBAL const mixed* RESTRICT box, GLOBAL const int* RESTRICT masks,
                    GLOBAL const int* firstMember, GLOBAL const int* members, GLOBAL const mixed* massShares,
                    GLOBAL const int* holders, GLOBAL const int* slotOfParticle, GLOBAL const real4* posq,
                    GLOBAL const real4* correction, GLOBAL const int4* RESTRICT images, GLOBAL mixed* RESTRICT energies,
                    GLOBAL mixed* RESTRICT totals, int faultKind, GLOBAL int* RESTRICT status, int launch) {
    mixed total = 0.0f;
    FOR_EACH(bead, status[FaultTimeWord] < launch ? 0 : numBeads) {
        mixed4 r = make_mixed4(0.0f, 0.0f, 0.0f, 0.0f);
        for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++) {
            int slot = slotOfParticle[members[k]];
            mixed4 member = loadPosition(posq, correction, slot);
            if (unwraps) {
                int4 image = images[slot];
                member = shifted(shifted(shifted(member, image.x, box), image.y, box + 3), image.z, box + 6);
            }
            mixed share = massShares[k];
            r = make_mixed4(r.x + share * member.x, r.y + share * member.y, r.z + share * member.z, 0.0f);
        }
        r = imageInBox(r, 0.0f, box, numWrapped);

        mixed heat = sumPowers(r.x, r.y, r.z, time, box, numWrapped, numDimensions, masks + bead, numBeads) * stepSize;
        if (!isfinite(heat)) {
            reportFault(status, launch, faultKind, holders[bead]);
            continue;
        }
        mixed before = energies[bead];
        mixed after = heated(before, heat, masks[(mm_long)numSources * numBeads + bead] != 0);
        energies[bead] = after;
        total += after - before;
    }
    totals[GLOBAL_ID] += total;
}
