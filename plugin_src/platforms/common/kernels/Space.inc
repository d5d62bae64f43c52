// Where particles and beads are. DeviceSpace.h fills the Space.

DPDE_FUNCTION mixed4 addScaled(mixed4 sum, mixed factor, mixed4 term) {
    return make_mixed4(fma(factor, term.x, sum.x), fma(factor, term.y, sum.y), fma(factor, term.z, sum.z), sum.w);
}

// Adds a times the first row, b times the second and c times the third.
DPDE_FUNCTION mixed4 addRows(mixed4 sum, GLOBAL const mixed (*rows)[3], mixed a, mixed b, mixed c) {
    sum = addScaled(sum, c, make_mixed4(rows[2][0], rows[2][1], rows[2][2], 0.0f));
    sum = addScaled(sum, b, make_mixed4(rows[1][0], rows[1][1], rows[1][2], 0.0f));
    return addScaled(sum, a, make_mixed4(rows[0][0], rows[0][1], rows[0][2], 0.0f));
}

// `images` says by how many boxes OpenMM has moved each atom.
#define POSITION_PARAMETERS GLOBAL const real4 *posq, GLOBAL const real4 *correction, GLOBAL const int4 *images
#define POSITIONS posq, correction, images

// The members of the beads, and the share that each has in its bead's mass.
#define MEMBER_PARAMETERS                                                                                              \
    GLOBAL const int *firstMember, GLOBAL const int *members, GLOBAL const mixed *massShares,                          \
        GLOBAL const int *mainParticles, GLOBAL const int *slotOfParticle
#define MEMBERS firstMember, members, massShares, mainParticles, slotOfParticle

DPDE_FUNCTION mixed4 positionOf(GLOBAL const Space* space, POSITION_PARAMETERS, int slot) {
    mixed4 position = loadPosition(posq, correction, slot);
    if (!space->unwraps)
        return position;
    int4 image = images[slot];
    return addRows(position, space->box, (mixed)-image.x, (mixed)-image.y, (mixed)-image.z);
}

DPDE_FUNCTION mixed4 centreOf(GLOBAL const Space* space, POSITION_PARAMETERS, MEMBER_PARAMETERS, int bead) {
    mixed4 centre = make_mixed4(0.0f, 0.0f, 0.0f, 0.0f);
    for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++)
        centre = addScaled(centre, massShares[k], positionOf(space, POSITIONS, slotOfParticle[members[k]]));
    return centre;
}

// As in reduceByBox().
DPDE_FUNCTION mixed4 reduce(GLOBAL const Space* space, mixed x, mixed y, mixed z, mixed start) {
    mixed r[3] = {x, y, z};
    reduceByBox(space->box, space->numWrappedAxes, start, r);
    return make_mixed4(r[0], r[1], r[2], 0.0f);
}

// The length of the nearest image of a displacement.
DPDE_FUNCTION mixed distanceOf(GLOBAL const Space* space, mixed x, mixed y, mixed z) {
    mixed4 delta = reduce(space, x, y, space->numDimensions == 3 ? z : 0.0f, -0.5f);
    return sqrt(delta.x * delta.x + delta.y * delta.y + delta.z * delta.z);
}
