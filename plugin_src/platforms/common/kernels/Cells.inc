// Gathers the beads into arrays sorted by cell, and scatters them back. CellGrid.h describes cells and buckets.
// Atomics decide where a bucket lies in those arrays, but never the order within it, so no result depends on them.

// `strides.w` is the number of buckets for each parity.
DPDE_FUNCTION int bucketOf(int4 cell, int4 strides) {
    int parity = (cell.x & 1) + 2 * (cell.y & 1) + 4 * (cell.z & 1);
    Word hash = (Word)(cell.x >> 1) * (Word)strides.x + (Word)(cell.y >> 1) * (Word)strides.y +
                (Word)(cell.z >> 1) * (Word)strides.z;
    if (hash >= (Word)strides.w) // seldom, unless the cells are hashed, and a division is slow
        hash %= (Word)strides.w;
    return parity * strides.w + (int)hash;
}

// The whole number of cells below a coordinate. Without periodic boundaries, the outermost cells have no end.
DPDE_FUNCTION mixed cellsBelow(mixed4 position, mixed4 axis, int count) {
    mixed cells = floor(position.x * axis.x + position.y * axis.y + position.z * axis.z);
    return count > 0 ? cells : fmin(fmax(cells, (mixed)-0x1p30f), (mixed)0x1p30f);
}

DPDE_FUNCTION int wrapCell(mixed cells, int count) {
    if (count == 0)
        return (int)cells;
    if (!(fabs(cells) < 0x1p30f))
        cells = isfinite(cells) ? fmod(cells, (mixed)count) : 0.0f;
    int cell = (int)cells % count;
    return cell < 0 ? cell + count : cell;
}

DPDE_FUNCTION mixed4 addScaled(mixed4 sum, mixed factor, mixed4 term) {
    return make_mixed4(fma(factor, term.x, sum.x), fma(factor, term.y, sum.y), fma(factor, term.z, sum.z), sum.w);
}

DPDE_FUNCTION bool isFiniteVector(mixed4 v) { return isfinite(v.x + v.y + v.z); }

// The members of the beads, and the share that each has in its bead's mass.
#define MEMBER_PARAMETERS                                                                                              \
    GLOBAL const int *firstMember, GLOBAL const int *members, GLOBAL const mixed *massShares,                          \
        GLOBAL const int *slotOfParticle

// That of the centre of mass, and zero for a wall.
DPDE_FUNCTION mixed4 velocityOf(int bead, MEMBER_PARAMETERS, GLOBAL const mixed4* velm) {
    mixed4 velocity = make_mixed4(0.0f, 0.0f, 0.0f, 0.0f);
    for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++) {
        mixed4 member = velm[slotOfParticle[members[k]]];
        if (member.w != 0.0f)
            velocity = addScaled(velocity, massShares[k], member);
    }
    return velocity;
}

// Finds each bead's cell and its offset from the cell's corner, which keeps its digits however far out the cell is.
// A bead that is not finite is reported. All buckets then stay empty, in every sweep until the host has noticed.
KERNEL void binBeads(int numBeads, MEMBER_PARAMETERS, GLOBAL const int* RESTRICT holders, GLOBAL const real4* posq,
                     GLOBAL const real4* correction, GLOBAL const mixed4* RESTRICT velm, int unwrap,
                     GLOBAL const mixed4* RESTRICT unwrapShifts, int numDimensions, int4 counts, int4 strides,
                     mixed4 axisA, mixed4 axisB, mixed4 axisC, mixed4 edgeA, mixed4 edgeB, mixed4 edgeC,
                     GLOBAL int4* RESTRICT beadCells, GLOBAL real4* RESTRICT beadOffsets, GLOBAL int* RESTRICT tickets,
                     GLOBAL int* RESTRICT bucketSizes, GLOBAL int* RESTRICT status) {
    FOR_EACH(bead, numBeads) {
        mixed4 position = make_mixed4(0.0f, 0.0f, 0.0f, 0.0f);
        for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++) {
            int slot = slotOfParticle[members[k]];
            position = addScaled(position, massShares[k], loadPosition(posq, correction, slot));
            if (unwrap)
                position = addScaled(position, massShares[k], unwrapShifts[slot]);
        }
        bool placed = isFiniteVector(position);
        if (!placed || !isFiniteVector(velocityOf(bead, firstMember, members, massShares, slotOfParticle, velm))) {
            if (!status[FrozenWord])
                keepLowest(&status[FaultWord], 2 * holders[bead] + (placed ? 1 : 0));
            continue;
        }
        if (numDimensions == 2)
            position.z = 0.0f;
        mixed a = cellsBelow(position, axisA, counts.x);
        mixed b = cellsBelow(position, axisB, counts.y);
        mixed c = cellsBelow(position, axisC, counts.z);
        mixed4 offset = addScaled(addScaled(addScaled(position, -c, edgeC), -b, edgeB), -a, edgeA);
        int4 cell = make_int4(wrapCell(a, counts.x), wrapCell(b, counts.y), wrapCell(c, counts.z), 0);
        cell.w = bucketOf(cell, strides);
        beadCells[bead] = cell;
        beadOffsets[bead] = make_real4((real)offset.x, (real)offset.y, (real)offset.z, 0.0f);
        tickets[bead] = fetchAndAdd(&bucketSizes[cell.w], 1);
    }
}

// Gives each bucket a range of places as long as it needs, so that nothing can overflow. Clears the sizes.
KERNEL void reservePlaces(int numBuckets, GLOBAL int* RESTRICT bucketSizes, GLOBAL int2* RESTRICT bucketRanges,
                          GLOBAL int* RESTRICT status) {
    FOR_EACH(bucket, numBuckets) {
        int size = status[FaultWord] == NoParticle ? bucketSizes[bucket] : 0;
        int begin = size > 0 ? fetchAndAdd(&status[PlacedWord], size) : 0;
        bucketRanges[bucket] = make_int2(begin, begin + size);
        bucketSizes[bucket] = 0;
    }
}

KERNEL void listArrivals(int numBeads, GLOBAL const int4* RESTRICT beadCells, GLOBAL const int* RESTRICT tickets,
                         GLOBAL const int2* RESTRICT bucketRanges, GLOBAL int* RESTRICT arrivals,
                         GLOBAL int* RESTRICT status) {
    bool faulty = status[FaultWord] != NoParticle;
    if (GLOBAL_ID == 0) {
        status[PlacedWord] = 0;
        status[FrozenWord] = faulty;
    }
    if (faulty)
        return;
    FOR_EACH(bead, numBeads) { arrivals[bucketRanges[beadCells[bead].w].x + tickets[bead]] = bead; }
}

// Copies each bead to its place, in ascending order within its bucket. The fourth components of `cells`, `offsets` and
// `velocities` are its holder, its class and its inverse mass.
KERNEL void gatherBeads(int numBeads, MEMBER_PARAMETERS, GLOBAL const int* RESTRICT holders,
                        GLOBAL const int* RESTRICT beadClasses, GLOBAL const mixed* RESTRICT inverseMasses,
                        GLOBAL const mixed* RESTRICT beadEnergies, GLOBAL const mixed4* RESTRICT velm,
                        GLOBAL const int4* RESTRICT beadCells, GLOBAL const real4* RESTRICT beadOffsets,
                        GLOBAL const int2* RESTRICT bucketRanges, GLOBAL const int* RESTRICT arrivals,
                        GLOBAL int* RESTRICT places, GLOBAL int4* RESTRICT cells, GLOBAL real4* RESTRICT offsets,
                        GLOBAL mixed4* RESTRICT velocities, GLOBAL mixed* RESTRICT energies,
                        GLOBAL const int* RESTRICT status) {
    if (status[FrozenWord])
        return;
    FOR_EACH(bead, numBeads) {
        int4 cell = beadCells[bead];
        int2 range = bucketRanges[cell.w];
        int place = range.x;
        for (int k = range.x; k < range.y; k++)
            place += arrivals[k] < bead ? 1 : 0;
        real4 offset = beadOffsets[bead];
        mixed4 velocity = velocityOf(bead, firstMember, members, massShares, slotOfParticle, velm);
        cell.w = holders[bead];
        offset.w = (real)beadClasses[bead];
        velocity.w = inverseMasses[bead];
        places[bead] = place;
        cells[place] = cell;
        offsets[place] = offset;
        velocities[place] = velocity;
        energies[place] = beadEnergies[bead];
    }
}

// All members of a bead get the same change of velocity, which keeps their constraints.
KERNEL void scatterBeads(int numBeads, MEMBER_PARAMETERS, GLOBAL const int* RESTRICT places,
                         GLOBAL const mixed4* RESTRICT velocities, GLOBAL const mixed* RESTRICT energies,
                         GLOBAL mixed4* RESTRICT velm, GLOBAL mixed* RESTRICT beadEnergies,
                         GLOBAL const int* RESTRICT status) {
    if (status[FrozenWord])
        return;
    FOR_EACH(bead, numBeads) {
        int place = places[bead];
        beadEnergies[bead] = energies[place];
        mixed4 after = velocities[place];
        if (after.w == 0.0f)
            continue;
        mixed4 before = velocityOf(bead, firstMember, members, massShares, slotOfParticle, velm);
        for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++) {
            int slot = slotOfParticle[members[k]];
            velm[slot] = addScaled(addScaled(velm[slot], -1.0f, before), 1.0f, after);
        }
    }
}
