// Walls and fluxes. Only the program with IS_DRIVEN has them, so that other runs pay no registers for them.

#ifdef IS_DRIVEN

// `fluxes` has for each particle and axis the three components of momentum and the energy.
#define TRANSFER_PARAMETERS                                                                                            \
    , GLOBAL const int *RESTRICT wallOfParticle, GLOBAL mixed *wallImpulses, int recordsFluxes, GLOBAL mixed *fluxes
#define TRANSFERS , wallOfParticle, wallImpulses, recordsFluxes, fluxes

DPDE_FUNCTION Bead loadMotion(GLOBAL const BeadState* state) {
    Bead bead;
    bead.vx = state->vx;
    bead.vy = state->vy;
    bead.vz = state->vz;
    bead.inverseMass = state->inverseMass;
    return bead;
}

DPDE_FUNCTION void addMomentum(GLOBAL mixed* sum, Real3 momentum) {
    sum[0] += momentum.x;
    sum[1] += momentum.y;
    sum[2] += momentum.z;
}

// The states are those before the step. No other work item has either bead, so their sums need no atomics.
DPDE_FUNCTION void recordTransfer(GLOBAL const BeadState* first, GLOBAL const BeadState* second, real4 delta,
                                  const Exchange* exchange, const PairOutcome* outcome TRANSFER_PARAMETERS) {
    Bead one = loadMotion(first), two = loadMotion(second);
    Transfer transfer = transferOf(&one, &two, exchange, outcome);
    if (one.inverseMass == 0.0f)
        addMomentum(wallImpulses + 3 * wallOfParticle[first->mainParticle], transfer.momentum);
    if (two.inverseMass == 0.0f)
        addMomentum(wallImpulses + 3 * wallOfParticle[second->mainParticle], times(-1.0f, transfer.momentum));
    for (int axis = 0; axis < 3 && recordsFluxes; axis++) {
        real way = axis == 0 ? delta.x : axis == 1 ? delta.y : delta.z;
        GLOBAL mixed* sums = fluxes + (mm_long)12 * first->mainParticle + 4 * axis;
        addMomentum(sums, times(way, transfer.momentum));
        sums[3] += way * transfer.energy;
    }
}

KERNEL void giveWallsVelocities(int numBeads, GLOBAL BeadState* RESTRICT states,
                                GLOBAL const int* RESTRICT wallOfParticle, GLOBAL const mixed* RESTRICT wallVelocities,
                                GLOBAL const int* RESTRICT status) {
    FOR_EACH(place, hasFault(status) ? 0 : numBeads) {
        int wall = wallOfParticle[states[place].mainParticle];
        if (wall < 0)
            continue;
        states[place].vx = wallVelocities[3 * wall];
        states[place].vy = wallVelocities[3 * wall + 1];
        states[place].vz = wallVelocities[3 * wall + 2];
    }
}

KERNEL void driveWalls(int numWalls, mixed kickTime, mixed driftTime, GLOBAL const int* RESTRICT wallParticles,
                       GLOBAL const mixed* RESTRICT wallVelocities, GLOBAL mixed* RESTRICT wallImpulses,
                       GLOBAL const int* RESTRICT slotOfParticle, GLOBAL const mm_long* RESTRICT force, int forceStride,
                       GLOBAL real4* posq, GLOBAL real4* correction, GLOBAL const int* RESTRICT status) {
    FOR_EACH(wall, hasFault(status) ? 0 : numWalls) {
        int slot = slotOfParticle[wallParticles[wall]];
        for (int axis = 0; axis < 3 && kickTime != 0.0f; axis++)
            wallImpulses[3 * wall + axis] += kickTime * loadForce(force, slot + axis * forceStride);
        if (driftTime == 0.0f)
            continue;
        GLOBAL const mixed* velocity = wallVelocities + 3 * wall;
        storePosition(posq, correction, slot,
                      addScaled(loadPosition(posq, correction, slot), driftTime,
                                make_mixed4(velocity[0], velocity[1], velocity[2], 0.0f)));
    }
}

#else
#define TRANSFER_PARAMETERS
#define TRANSFERS
#endif
