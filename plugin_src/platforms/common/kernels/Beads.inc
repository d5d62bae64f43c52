// Copies the beads' states to their places in the cell list before a sweep, and back after it.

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

KERNEL void gatherBeads(CELL_LIST_PARAMETERS, MEMBER_PARAMETERS, GLOBAL const mixed4* RESTRICT velm,
                        GLOBAL const mixed* RESTRICT energies, GLOBAL BeadState* RESTRICT states,
                        GLOBAL const mixed* RESTRICT inverseMasses, GLOBAL const int* RESTRICT beadClasses,
                        GLOBAL int* RESTRICT status, int launch) {
    FOR_EACH(place, countPlaces(CELL_LIST)) {
        int bead = cells[place].w;
        mixed4 velocity = velocityOf(bead, MEMBERS, velm);
        if (!isFiniteVector(velocity))
            reportFault(status, launch, VelocityFault, mainParticles[bead]);
        BeadState state;
        state.vx = velocity.x;
        state.vy = velocity.y;
        state.vz = velocity.z;
        state.energy = energies[bead];
        state.inverseMass = inverseMasses[bead];
        state.mainParticle = mainParticles[bead];
        state.beadClass = beadClasses[bead];
        states[place] = state;
    }
}

// All members of a bead get the same change of velocity, which keeps their constraints.
KERNEL void scatterBeads(CELL_LIST_PARAMETERS, MEMBER_PARAMETERS, GLOBAL mixed4* RESTRICT velm,
                         GLOBAL mixed* RESTRICT energies, GLOBAL const BeadState* RESTRICT states,
                         GLOBAL const int* RESTRICT status) {
    FOR_EACH(place, hasFault(status) ? 0 : countPlaces(CELL_LIST)) {
        int bead = cells[place].w;
        BeadState state = states[place];
        energies[bead] = state.energy;
        if (state.inverseMass == 0.0f)
            continue;
        mixed4 before = velocityOf(bead, MEMBERS, velm), after = make_mixed4(state.vx, state.vy, state.vz, 0.0f);
        for (int k = firstMember[bead]; k < firstMember[bead + 1]; k++) {
            int slot = slotOfParticle[members[k]];
            velm[slot] = addScaled(addScaled(velm[slot], -1.0f, before), 1.0f, after);
        }
    }
}
