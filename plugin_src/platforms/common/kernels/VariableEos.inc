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

KERNEL void findBeadBetas(NUMBER_PARAMETERS, CONTENTS_PARAMETERS, MODEL_PARAMETERS, GLOBAL mixed* RESTRICT betas) {
    FOR_EACH(bead, sizes.x) {
        Contents contents;
        mixed scale, kT;
        loadContents(sizes, energies, amounts, scales, knots, bead, &contents, &scale);
        int start = (int)numbersOf(NUMBERS, bead)[ReactorAt];
        if (start != 0) {
            Reactor reactor = reactorAt(numbers + start, sizes.y);
            kT = locate(&reactor, contents.amounts, contents.energy / scale, contents.knot).kT;
        } else {
            Scheme scheme = schemeOf(MODEL, true);
            scheme.library.hasMixedTables = false;
            EosCoefficients eos = eosOfClass(MODEL, beadClasses[bead]);
            kT = 1.0f / evaluate(&scheme.library, &eos, (real)(contents.energy / scale)).beta;
        }
        betas[bead] = boundedBeta(scale * kT);
    }
}

KERNEL void sumNeighbourhoods(CELL_LIST_PARAMETERS, real inverseCutoff, GLOBAL const mixed* RESTRICT betas,
                              GLOBAL Neighbourhood* RESTRICT neighbourhoods) {
    FOR_EACH(place, countPlaces(CELL_LIST)) {
        const real4 own = offsets[place];
        Neighbourhood sums = {0.0f, 0.0f};
        for (int cell = 0; cell < 27; cell++) {
            const int x = cell % 3 - 1, y = cell / 3 % 3 - 1, z = cell / 9 - 1;
            const int2 range = placesOfNeighbour(CELL_LIST, cells[place], x, y, z);
            const real4 shift = cellShift(grid, x, y, z);
            for (int other = range.x; other < range.y; other++) {
                real4 offset = offsets[other];
                real4 delta = nearestImage(grid, make_real4((own.x - offset.x) - shift.x, (own.y - offset.y) - shift.y,
                                                            (own.z - offset.z) - shift.z, 0.0f));
                if (squaredLength(delta) < grid->cutoffSquared && other != place) {
                    mixed weight = lucyKernel(squaredLength(delta), 1.0f, inverseCutoff).energy;
                    sums.weight += weight;
                    sums.beta += weight * betas[cells[other].w];
                }
            }
        }
        neighbourhoods[cells[place].w] = sums;
    }
}

KERNEL void reactInBeads(NUMBER_PARAMETERS, CONTENTS_PARAMETERS, int hasDebts, GLOBAL const mixed* RESTRICT debts,
                         GLOBAL const Neighbourhood* RESTRICT neighbourhoods, mixed logVolume, mixed time,
                         int faultKind, GLOBAL int* RESTRICT status, int launch) {
    FOR_EACH(bead, sizes.x) {
        int start = (int)numbersOf(NUMBERS, bead)[ReactorAt];
        if (start == 0 || hasFault(status) || (hasDebts && debts[bead] > 0.0f))
            continue;
        Contents contents;
        mixed scale;
        loadContents(sizes, energies, amounts, scales, knots, bead, &contents, &scale);
        Reactor reactor = reactorAt(numbers + start, sizes.y);
        Neighbourhood around = {0.0f, 0.0f};
        if (reactor.averages && reactor.numReactions > 0)
            around = neighbourhoods[bead];
        if (!react(reactor, scale, logVolume, around, time, &contents))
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
