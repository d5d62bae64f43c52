// A program of its own for each ACTION, after a function findValues() that the host writes from the terms.

#define NUMBER_PARAMETER(name) mixed name,
#define COPY_NUMBER(name) drive.name = name;

// `masks` says for each term whether it applies to each bead. Each work item has totals of its own, and keeps the
// first particle that it has left out, plus one.
KERNEL void driveBeads(DPDE_DRIVE_NUMBERS(NUMBER_PARAMETER) int numBeads, int axis, int4 noiseKey,
                       GLOBAL const Space* space, GLOBAL real4* posq, GLOBAL real4* correction,
                       GLOBAL const int4* images, MEMBER_PARAMETERS, MODEL_PARAMETERS, GLOBAL const int* RESTRICT masks,
                       GLOBAL const int* RESTRICT classes, GLOBAL const mixed* RESTRICT inverseMasses,
                       GLOBAL mixed4* RESTRICT velm, GLOBAL mixed* RESTRICT energies, GLOBAL mixed* RESTRICT totals,
                       GLOBAL int* RESTRICT badParticles, GLOBAL const int* RESTRICT status) {
    DriveNumbers drive;
    DPDE_DRIVE_NUMBERS(COPY_NUMBER)
    const NoiseKey key = {(Word)noiseKey.x, (Word)noiseKey.y, (Word)noiseKey.z};
    drive.axis = axis;
    drive.number = noiseKey.w;
    drive.key = key;
    const Scheme scheme = withReservoir(schemeOf(MODEL, true));
    mixed sums[NumDriveSums] = {0.0f};
    FOR_EACH(index, hasFault(status) ? 0 : numBeads) {
        mixed4 r = centreOf(space, POSITIONS, MEMBERS, index);
        r = reduce(space, r.x, r.y, r.z, 0.0f);
        const mixed gap = side * ((axis == 0 ? r.x : axis == 1 ? r.y : r.z) - position);
        mixed values[3] = {isOfWall(ACTION) ? gap : 0.0f, 0.0f, 0.0f};
        Bead bead;
        bead.inverseMass = inverseMasses[index];
        if (isOfWall(ACTION)
                ? !concerns(ACTION, &drive, gap)
                : !findValues(r.x, r.y, r.z, 1.0f / bead.inverseMass, time, space, masks + index, numBeads, values))
            continue;
        const int particle = mainParticles[index];
        mixed4 before = make_mixed4(0.0f, 0.0f, 0.0f, 0.0f);
        for (int k = firstMember[index]; k < firstMember[index + 1] && changesVelocity(ACTION); k++)
            before = addScaled(before, massShares[k], velm[slotOfParticle[members[k]]]);
        bead.vx = before.x;
        bead.vy = before.y;
        bead.vz = before.z;
        bead.energy = energies[index];
        bead.eos = eosOfClass(MODEL, classes[index]);
#ifdef HAS_EOS_RECORDS
        if (readsTemperature(ACTION))
            bead.eos = ownEosOf(&scheme.library, particle, bead.eos.table);
#endif
        if (!driveBead(ACTION, &scheme, &drive, particle, values, &bead, sums) && badParticles[GLOBAL_ID] == 0)
            badParticles[GLOBAL_ID] = particle + 1;
        energies[index] = bead.energy;

        // All members move alike, which keeps their constraints.
        const mixed4 after = make_mixed4(bead.vx, bead.vy, bead.vz, 0.0f);
        const mixed4 normal =
            make_mixed4(axis == 0 ? side : 0.0f, axis == 1 ? side : 0.0f, axis == 2 ? side : 0.0f, 0.0f);
        for (int k = firstMember[index]; k < firstMember[index + 1] && changesVelocity(ACTION); k++) {
            const int slot = slotOfParticle[members[k]];
            velm[slot] = addScaled(addScaled(velm[slot], -1.0f, before), 1.0f, after);
            if (ACTION == ReflectAction)
                storePosition(posq, correction, slot,
                              addScaled(loadPosition(posq, correction, slot), values[0] - gap, normal));
        }
    }
    for (int k = 0; k < NumDriveSums; k++)
        totals[GLOBAL_ID * NumDriveSums + k] += sums[k];
}
