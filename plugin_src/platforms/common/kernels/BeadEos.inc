// Thermal pressure and reactions. These kernels are in a program of their own, which is compiled only if it is needed.

#define NUMBER_PARAMETERS GLOBAL const mixed *numbers, GLOBAL const int *beadClasses
#define NUMBERS numbers, beadClasses

DPDE_FUNCTION GLOBAL const mixed* numbersOf(NUMBER_PARAMETERS, int bead) {
    return numbers + ClassLength * beadClasses[bead];
}

DPDE_FUNCTION PairTerm weightIn(NUMBER_PARAMETERS, int bead, real squared) {
    GLOBAL const mixed* ofClass = numbersOf(NUMBERS, bead);
    return lucyKernel(squared, (real)ofClass[KernelHeightAt], reciprocal((real)ofClass[DensityCutoffAt]));
}

// As sumOverPartners(), with the density in place of the energy. A pair's force has the slope of the bead's own energy,
// and `partnerShare` times that of its partner's. Without `withForces` neither is read.
DPDE_FUNCTION PartnerSums sumOverBeads(CELL_LIST_PARAMETERS, NUMBER_PARAMETERS, int place, bool withForces,
                                       real partnerShare, GLOBAL const mixed* energies, GLOBAL const mixed* logSlopes) {
    const int4 cell = cells[place];
    const real4 own = offsets[place];
    const real ownSlope = withForces ? (real)(energies[cell.w] * logSlopes[cell.w]) : 0.0f;
    PartnerSums sums = {0.0f, {0.0f, 0.0f, 0.0f}, {0.0f, 0.0f, 0.0f}, {0.0f, 0.0f, 0.0f}};
    for (int neighbour = 0; neighbour < 27; neighbour++) {
        const int x = neighbour % 3 - 1, y = neighbour / 3 % 3 - 1, z = neighbour / 9 - 1;
        int2 range = placesOfNeighbour(CELL_LIST, cell, x, y, z);
        real4 shift = cellShift(grid, x, y, z);
        for (int other = range.x; other < range.y; other++) {
            real4 offset = offsets[other];
            real4 delta = nearestImage(grid, make_real4((own.x - offset.x) - shift.x, (own.y - offset.y) - shift.y,
                                                        (own.z - offset.z) - shift.z, 0.0f));
            real squared = squaredLength(delta);
            if (!(squared < grid->cutoffSquared) || other == place)
                continue;
            PairTerm term = weightIn(NUMBERS, cell.w, squared);
            sums.energy += term.energy;
            if (!withForces)
                continue;
            int partner = cells[other].w;
            real slope = partnerShare * (real)(energies[partner] * logSlopes[partner]);
            real size =
                ownSlope * term.forceOverDistance + slope * weightIn(NUMBERS, partner, squared).forceOverDistance;
            addForce(&sums, delta, size);
        }
    }
    return sums;
}

KERNEL void findBeadDensities(CELL_LIST_PARAMETERS, NUMBER_PARAMETERS, int adiabatic, GLOBAL mixed* energies,
                              GLOBAL mixed* RESTRICT densities, GLOBAL mixed* RESTRICT scales, GLOBAL mixed* logSlopes,
                              int faultKind, GLOBAL int* RESTRICT status, int launch) {
    FOR_EACH(place, countPlaces(CELL_LIST)) {
        int bead = cells[place].w;
        GLOBAL const mixed* ofClass = numbersOf(NUMBERS, bead);
        mixed density =
            sumOverBeads(CELL_LIST, NUMBERS, place, false, 0.0f, energies, logSlopes).energy + ofClass[KernelHeightAt];
        Compression now = compress(ofClass, density);
        densities[bead] = density;
        if (!isInRange(now)) {
            reportFault(status, launch, faultKind, bead);
            continue;
        }
        if (adiabatic)
            energies[bead] *= now.scale / scales[bead];
        scales[bead] = now.scale;
        logSlopes[bead] = now.logSlope;
    }
}

KERNEL void kickBeads(CELL_LIST_PARAMETERS, NUMBER_PARAMETERS, GLOBAL const mixed* energies,
                      GLOBAL const mixed* logSlopes, MEMBER_PARAMETERS, GLOBAL const mixed* RESTRICT inverseMasses,
                      mixed time, GLOBAL mixed4* RESTRICT velm, GLOBAL const int* wallOfParticle,
                      GLOBAL mixed* wallImpulses, GLOBAL const int* RESTRICT status) {
    FOR_EACH(place, hasFault(status) ? 0 : countPlaces(CELL_LIST)) {
        int bead = cells[place].w;
        Real3 force = sumOverBeads(CELL_LIST, NUMBERS, place, true, 1.0f, energies, logSlopes).force;
        if (inverseMasses[bead] == 0.0f) {
            GLOBAL mixed* impulse = wallImpulses + 3 * wallOfParticle[holders[bead]];
            impulse[0] += time * force.x;
            impulse[1] += time * force.y;
            impulse[2] += time * force.z;
            continue;
        }
        for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++) {
            int slot = slotOfParticle[members[k]];
            velm[slot] =
                addScaled(velm[slot], time * inverseMasses[bead], make_mixed4(force.x, force.y, force.z, 0.0f));
        }
    }
}

KERNEL void sumThermalVirials(CELL_LIST_PARAMETERS, NUMBER_PARAMETERS, GLOBAL const mixed* energies,
                              GLOBAL const mixed* logSlopes, int ownOnly, GLOBAL Real3* RESTRICT virials) {
    FOR_EACH(place, countPlaces(CELL_LIST)) {
        PartnerSums sums = sumOverBeads(CELL_LIST, NUMBERS, place, true, ownOnly ? 0.0f : 1.0f, energies, logSlopes);
        virials[2 * cells[place].w] = times(0.5f, sums.virialDiagonal);
        virials[2 * cells[place].w + 1] = times(0.5f, sums.virialOffDiagonal);
    }
}

// `sizes` has the number of beads, that of species, and whether `scales` counts.
#define CONTENTS_PARAMETERS                                                                                            \
    int4 sizes, GLOBAL mixed *energies, GLOBAL mixed *amounts, GLOBAL const mixed *scales, GLOBAL int *knots

DPDE_FUNCTION void loadContents(CONTENTS_PARAMETERS, int bead, Contents* contents, mixed* scale) {
    for (int k = 0; k < sizes.y; k++)
        contents->amounts[k] = amounts[(mm_long)bead * sizes.y + k];
    contents->energy = energies[bead];
    contents->knot = knots[bead];
    *scale = sizes.z ? scales[bead] : 1.0f;
}

KERNEL void describeBeads(NUMBER_PARAMETERS, CONTENTS_PARAMETERS, GLOBAL const int* RESTRICT holders,
                          GLOBAL const SweepSettings* RESTRICT settings, GLOBAL real* RESTRICT reals) {
    FOR_EACH(bead, sizes.x) {
        Contents contents;
        mixed scale;
        loadContents(sizes, energies, amounts, scales, knots, bead, &contents, &scale);
        describeBead(numbers, beadClasses[bead], sizes.y, contents.amounts, contents.energy, scale, &contents.knot,
                     reals + settings->records + (mm_long)holders[bead] * 4 * settings->rowsPerBead);
        knots[bead] = contents.knot;
    }
}

KERNEL void reactInBeads(NUMBER_PARAMETERS, CONTENTS_PARAMETERS, mixed logVolume, mixed time, int faultKind,
                         GLOBAL int* RESTRICT status, int launch) {
    FOR_EACH(bead, sizes.x) {
        int start = (int)numbersOf(NUMBERS, bead)[ReactorAt];
        if (start == 0 || hasFault(status))
            continue;
        Contents contents;
        mixed scale;
        loadContents(sizes, energies, amounts, scales, knots, bead, &contents, &scale);
        if (!react(reactorAt(numbers + start, sizes.y), scale, logVolume, time, &contents))
            reportFault(status, launch, faultKind, bead);
        for (int k = 0; k < sizes.y; k++)
            amounts[(mm_long)bead * sizes.y + k] = contents.amounts[k];
        energies[bead] = contents.energy;
        knots[bead] = contents.knot;
    }
}

// Follows sumEnergies, in as many work groups, and adds to their potential energies.
KERNEL void addFormationEnergies(NUMBER_PARAMETERS, int4 sizes, GLOBAL const mixed* RESTRICT amounts,
                                 GLOBAL mixed4* RESTRICT groupSums) {
    LOCAL mixed sums[GroupSize];
    mixed2 sum = make_mixed2(0.0f, 0.0f);
    FOR_EACH(bead, sizes.x) {
        int start = (int)numbersOf(NUMBERS, bead)[ReactorAt];
        for (int k = 0; k < sizes.y && start != 0; k++)
            sum = accumulate(sum, amounts[(mm_long)bead * sizes.y + k] *
                                      reactorAt(numbers + start, sizes.y).formationEnergies[k]);
    }
    sums[LOCAL_ID] = sum.x;
    SYNC_THREADS
    if (LOCAL_ID == 0) {
        sum = make_mixed2(groupSums[GROUP_ID].w, 0.0f);
        for (int i = 0; i < GroupSize; i++)
            sum = accumulate(sum, sums[i]);
        groupSums[GROUP_ID].w = sum.x;
    }
}
