// Velocity Verlet. These kernels work in OpenMM's order of atoms, in which a particle's index is called its slot.

DPDE_FUNCTION mixed4 loadPosition(GLOBAL const real4* posq, GLOBAL const real4* correction, int slot) {
    real4 coarse = posq[slot];
    mixed4 position = make_mixed4(coarse.x, coarse.y, coarse.z, coarse.w);
#ifdef USE_MIXED_PRECISION
    real4 fine = correction[slot];
    position.x += fine.x;
    position.y += fine.y;
    position.z += fine.z;
#endif
    return position;
}

DPDE_FUNCTION void storePosition(GLOBAL real4* posq, GLOBAL real4* correction, int slot, mixed4 position) {
    real4 coarse = make_real4((real)position.x, (real)position.y, (real)position.z, (real)position.w);
    posq[slot] = coarse;
#ifdef USE_MIXED_PRECISION
    correction[slot] =
        make_real4((real)(position.x - coarse.x), (real)(position.y - coarse.y), (real)(position.z - coarse.z), 0.0f);
#endif
}

// Forces are in fixed point. One that was NaN, infinite or too large for that lies at an end of the range, and would
// pass for a finite kick.
DPDE_FUNCTION mixed loadForce(GLOBAL const mm_long* force, int index) {
    mixed value = (mixed)force[index] * 0x1p-32f;
    return fabs(value) < 2e9f ? value : (mixed)fromFloatBits(0x7FC00000u);
}

// `velocity.w` is the inverse mass. With a `kickTime` of 0 the forces are not read.
DPDE_FUNCTION mixed4 kicked(mixed4 velocity, mixed kickTime, int numDimensions, GLOBAL const mm_long* force,
                            int forceStride, int slot) {
    if (kickTime != 0.0f && velocity.w != 0.0f) {
        mixed scale = kickTime * velocity.w;
        velocity.x += scale * loadForce(force, slot);
        velocity.y += scale * loadForce(force, slot + forceStride);
        velocity.z += scale * loadForce(force, slot + 2 * forceStride);
    }
    if (numDimensions == 2)
        velocity.z = 0.0f;
    return velocity;
}

KERNEL void kickAndDrift(int stages, int numAtoms, int numDimensions, mixed kickTime, mixed stepSize,
                         GLOBAL const mm_long* RESTRICT force, int forceStride, GLOBAL mixed4* RESTRICT velm,
                         GLOBAL real4* posq, GLOBAL real4* correction, GLOBAL mixed4* RESTRICT posDelta,
                         GLOBAL const int* RESTRICT status) {
    FOR_EACH(slot, numAtoms) {
        mixed4 velocity = velm[slot];
        if (velocity.w == 0.0f)
            continue;
        if (stages & ProposeDrift)
            velocity = kicked(velocity, kickTime, numDimensions, force, forceStride, slot);
        mixed4 drift = make_mixed4(velocity.x * stepSize, velocity.y * stepSize, velocity.z * stepSize, 0.0f);
        if (stages == ProposeDrift)
            posDelta[slot] = drift;
        if (stages == FinishDrift) {
            // RATTLE: what the constraints add to the drift, they also add to the velocity.
            mixed4 constrained = posDelta[slot];
            if (numDimensions == 2)
                constrained.z = 0.0f;
            velocity.x += (constrained.x - drift.x) / stepSize;
            velocity.y += (constrained.y - drift.y) / stepSize;
            velocity.z += (constrained.z - drift.z) / stepSize;
            drift = constrained;
        }
        velm[slot] = velocity;
        if ((stages & FinishDrift) && !hasFault(status)) { // the user shall find the particles where the fault was
            mixed4 position = loadPosition(posq, correction, slot);
            position.x += drift.x;
            position.y += drift.y;
            position.z += drift.z;
            storePosition(posq, correction, slot, position);
        }
    }
}

KERNEL void kick(int numAtoms, int numDimensions, mixed kickTime, GLOBAL const mm_long* RESTRICT force, int forceStride,
                 GLOBAL mixed4* RESTRICT velm) {
    FOR_EACH(slot, numAtoms) { velm[slot] = kicked(velm[slot], kickTime, numDimensions, force, forceStride, slot); }
}

DPDE_FUNCTION mixed kineticGain(mixed4 from, mixed4 to) {
    mixed twice =
        (to.x - from.x) * (to.x + from.x) + (to.y - from.y) * (to.y + from.y) + (to.z - from.z) * (to.z + from.z);
    return 0.5f * twice / from.w;
}

// Adds a matrix times `v` to `sum`. The matrix is laid out as by Flow::pack().
DPDE_FUNCTION mixed4 addFlow(mixed4 sum, GLOBAL const mixed* matrix, mixed4 v) {
    return make_mixed4(sum.x + (matrix[0] * v.x + matrix[1] * v.y + matrix[2] * v.z),
                       sum.y + (matrix[3] * v.y + matrix[4] * v.z), sum.z + matrix[5] * v.z, sum.w);
}

// As DeformationKernel::advect(). `strains` has dt A and -dt A'.
KERNEL void advect(int numAtoms, mixed stepSize, GLOBAL const mixed* RESTRICT strains, GLOBAL mixed4* RESTRICT velm,
                   GLOBAL real4* posq, GLOBAL real4* correction, GLOBAL mixed* RESTRICT gains,
                   GLOBAL const int* RESTRICT status) {
    FOR_EACH(slot, hasFault(status) ? 0 : numAtoms) {
        mixed4 v = velm[slot], r = loadPosition(posq, correction, slot);
        mixed4 start = make_mixed4(r.x - stepSize * v.x, r.y - stepSize * v.y, r.z - stepSize * v.z, 0.0f);
        storePosition(posq, correction, slot, addFlow(r, strains, start));
        mixed4 after = addFlow(v, strains + 6, v);
        velm[slot] = after;
        gains[slot] += kineticGain(v, after);
    }
}
