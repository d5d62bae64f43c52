// Thermal pressure and reactions. These kernels are in a program of their own, which is compiled only if it is needed.

#define NUMBER_PARAMETERS GLOBAL const mixed *numbers, GLOBAL const int *beadClasses
#define NUMBERS numbers, beadClasses

DPDE_FUNCTION GLOBAL const mixed* numbersOf(NUMBER_PARAMETERS, int bead) {
    return numbers + ClassLength * beadClasses[bead];
}

// The three kernels of thermal pressure take one of the density terms, and the beads that have it.
KERNEL void findBeadDensities(CELL_LIST_PARAMETERS, FORCE_PARAMETERS, NUMBER_PARAMETERS, int term, int adiabatic,
                              GLOBAL mixed* RESTRICT energies, GLOBAL mixed* RESTRICT densities,
                              GLOBAL mixed* RESTRICT scales, GLOBAL mixed* RESTRICT logSlopes, int faultKind,
                              GLOBAL int* RESTRICT status, int launch) {
    FOR_EACH(place, countPlaces(CELL_LIST)) {
        int bead = cells[place].w;
        GLOBAL const mixed* ofClass = numbersOf(NUMBERS, bead);
        if ((int)ofClass[DensityTermAt] != term)
            continue;
        mixed density = sumOverPartners(CELL_LIST, FORCE, reals, NoSlopes, place).energy + ofClass[KernelHeightAt];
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

KERNEL void setThermalSlopes(NUMBER_PARAMETERS, int numBeads, int term, GLOBAL const mixed* RESTRICT energies,
                             GLOBAL const mixed* RESTRICT logSlopes, GLOBAL real* RESTRICT slopes) {
    FOR_EACH(bead, numBeads) {
        bool hasTerm = (int)numbersOf(NUMBERS, bead)[DensityTermAt] == term;
        slopes[bead] = hasTerm ? (real)(energies[bead] * logSlopes[bead]) : 0.0f;
    }
}

KERNEL void kickBeads(CELL_LIST_PARAMETERS, FORCE_PARAMETERS, GLOBAL const real* slopes, MEMBER_PARAMETERS,
                      GLOBAL const mixed* RESTRICT inverseMasses, mixed time, GLOBAL mixed4* RESTRICT velm,
                      GLOBAL const int* wallOfParticle, GLOBAL mixed* wallImpulses, GLOBAL const int* RESTRICT status) {
    FOR_EACH(place, hasFault(status) ? 0 : countPlaces(CELL_LIST)) {
        int bead = cells[place].w;
        Real3 force = sumOverPartners(CELL_LIST, FORCE, slopes, BothSlopes, place).force;
        if (inverseMasses[bead] == 0.0f) {
            GLOBAL mixed* impulse = wallImpulses + 3 * wallOfParticle[mainParticles[bead]];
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

KERNEL void describeBeads(NUMBER_PARAMETERS, CONTENTS_PARAMETERS, MEMBER_PARAMETERS,
                          GLOBAL const SweepSettings* RESTRICT settings, GLOBAL real* RESTRICT reals,
                          GLOBAL const int* integers) {
    FOR_EACH(bead, sizes.x) {
        Contents contents;
        mixed scale;
        loadContents(sizes, energies, amounts, scales, knots, bead, &contents, &scale);
        describeBead(numbers, beadClasses[bead], sizes.y, contents.amounts, contents.energy, scale, &contents.knot,
                     reals + settings->records + (mm_long)mainParticles[bead] * 4 * settings->rowsPerBead);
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
KERNEL void addFormationEnergies(NUMBER_PARAMETERS, CONTENTS_PARAMETERS, GLOBAL mixed4* RESTRICT groupSums) {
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
