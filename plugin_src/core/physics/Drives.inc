// What heat sources, body forces, baths and planar walls do to one bead.

DPDE_FUNCTION bool isOfWall(int action) { return action >= InspectAction; }
DPDE_FUNCTION bool changesVelocity(int action) { return action == PushAction || action >= ReflectAction; }
DPDE_FUNCTION bool readsTemperature(int action) { return action == BathAction || action == RubAction; }

// Whether a wall's action concerns a bead at this distance in front of it.
DPDE_FUNCTION bool concerns(int action, const DriveNumbers* wall, Wide distance) {
    if (action == RubAction)
        return distance >= 0.0f && distance < wall->cutoff;
    return distance < 0.0f || distance > wall->reach;
}

// NOLINTNEXTLINE(misc-redundant-expression): it is NaN for a NaN or an infinity
DPDE_FUNCTION bool isFiniteNumber(Wide x) { return x - x == 0.0f; }

// Where kappa is 0 the temperature does not matter.
DPDE_FUNCTION bool isValidBath(Wide temperature, Wide kappa) {
    return kappa == 0.0f || (kappa > 0.0f && temperature > 0.0f && isFiniteNumber(kappa + temperature));
}

DPDE_FUNCTION void countTest(Outcome outcome, Wide* sums) {
    sums[AttemptedSum] += outcome.attempted ? 1.0f : 0.0f;
    sums[RejectedSum] += outcome.rejected ? 1.0f : 0.0f;
}

// The kinetic energy that a momentum would add, in the frame of the wall.
DPDE_FUNCTION Wide costOf(const DriveNumbers* wall, const Bead* bead, const Wide* p) {
    Wide halfInverse = 0.5f * bead->inverseMass;
    return p[0] * ((bead->vx - wall->vx) + halfInverse * p[0]) + p[1] * ((bead->vy - wall->vy) + halfInverse * p[1]) +
           p[2] * ((bead->vz - wall->vz) + halfInverse * p[2]);
}

DPDE_FUNCTION void giveMomentum(Bead* bead, const Wide* p, Wide work, Wide* sums) {
    bead->vx += bead->inverseMass * p[0];
    bead->vy += bead->inverseMass * p[1];
    bead->vz += bead->inverseMass * p[2];
    for (int axis = 0; axis < 3; axis++)
        sums[axis] += p[axis];
    sums[WorkSum] += work;
}

DPDE_FUNCTION void giveWallMomentum(const DriveNumbers* wall, Bead* bead, const Wide* p, Wide* sums) {
    giveMomentum(bead, p, wall->vx * p[0] + wall->vy * p[1] + wall->vz * p[2], sums);
}

// Returns the new distance. A mirror is exact in free flight, but under a force it makes an error of first order in the
// energy. So with a `duration`, that of the drift, the bead goes back to its old distance. Both can be reversed in
// time.
DPDE_FUNCTION Wide reflect(const DriveNumbers* wall, Wide distance, Bead* bead, Wide* sums) {
    Wide relative = wall->axis == 0 ? bead->vx - wall->vx : wall->axis == 1 ? bead->vy - wall->vy : bead->vz - wall->vz;
    Wide normal = relative * wall->side < 0.0f ? -2.0f * relative / bead->inverseMass : 0.0f;
    const Wide p[3] = {wall->axis == 0 ? normal : 0.0f, wall->axis == 1 ? normal : 0.0f,
                       wall->axis == 2 ? normal : 0.0f};
    giveWallMomentum(wall, bead, p, sums);
    Wide before = distance - wall->side * relative * wall->duration;
    return before >= 0.0f ? before : -distance;
}

DPDE_FUNCTION void rub(const Scheme* scheme, const DriveNumbers* wall, int particle, Wide distance, Bead* bead,
                       Wide* sums) {
    const RandomWords first = philox(wall->key, WallStream, particle, wall->number);
    const RandomWords second = philox(wall->key, SecondWallStream, particle, wall->number);
    const Gaussians g = boxMuller(first.a, first.b), h = boxMuller(first.c, first.d);
    const bool isAdiabatic = wall->temperature == 0.0f;
    const Real3 velocity = {narrow(bead->vx - wall->vx), narrow(bead->vy - wall->vy), narrow(bead->vz - wall->vz)};
    const Real beta = isAdiabatic ? 1.0f : reciprocal(narrow(wall->boltzmann * wall->temperature));
    PairState pair = meetReservoir(scheme, bead, velocity, beta);

    const Real closeness = narrow(1.0f - distance / wall->cutoff);
    const Real chi = weight(closeness, scheme->weightExponent);
    const Real variance = narrow(wall->sigma * wall->sigma * wall->duration) * chi * chi;
    const Real3 noise = {g.first, g.second, scheme->numDimensions == 3 ? h.first : 0.0f};
    Exchange exchange;
    countTest(wallFrictionStep(scheme, &pair, variance, isAdiabatic, noise, uniformOf(second.a), &exchange), sums);
    const Real amplitude = realSqrt(narrow(2.0f * wall->boltzmann * wall->kappa * wall->duration)) *
                           weight(closeness, scheme->conductionExponent);
    countTest(conductWithReservoir(scheme, &pair, amplitude, h.second, uniformOf(second.b), &exchange), sums);

    // As in book(), the bead pays for the momentum as it was rounded.
    const Wide p[3] = {widen(exchange.momentum.x), widen(exchange.momentum.y), widen(exchange.momentum.z)};
    const Wide cost = costOf(wall, bead, p);
    const Wide heat = isAdiabatic ? 0.0f : widen(exchange.heat) + 0.5f * cost;
    if (!mayHold(scheme, bead, bead->energy + (heat - cost)))
        return;
    bead->energy += heat - cost;
    sums[HeatSum] += heat;
    giveWallMomentum(wall, bead, p, sums);
}

// A wall's actions take the bead's distance in front of it as `values[0]`, and a reflection replaces that. Returns
// false, and changes nothing, if the values cannot be used.
DPDE_FUNCTION bool driveBead(int action, const Scheme* scheme, const DriveNumbers* drive, int particle, Wide* values,
                             Bead* bead, Wide* sums) {
    const Wide before = bead->energy;
    if (action == HeatAction) {
        if (!isFiniteNumber(values[0] * drive->duration))
            return false;
        bead->energy = heated(before, values[0] * drive->duration, isReservoir(&bead->eos));
        sums[HeatSum] += bead->energy - before;
    } else if (action == BathAction) {
        if (!isValidBath(values[0], values[1]))
            return false;
        if (values[1] == 0.0f)
            return true;
        const Real amplitude = realSqrt(narrow(2.0f * drive->boltzmann * values[1] * drive->duration));
        const Real beta = reciprocal(narrow(drive->boltzmann * values[0]));
        countTest(bathStep(scheme, drive->key, particle, drive->number, amplitude, beta, bead), sums);
        sums[HeatSum] += bead->energy - before;
    } else if (action == RubAction) {
        rub(scheme, drive, particle, values[0], bead, sums);
    } else if (bead->inverseMass == 0.0f) {
        return true;
    } else if (action == PushAction) {
        const Wide p[3] = {values[0] * drive->duration, values[1] * drive->duration, values[2] * drive->duration};
        if (!isFiniteNumber(p[0] + p[1] + p[2]))
            return false;
        giveMomentum(bead, p, costOf(drive, bead, p), sums);
    } else if (action == InspectAction || values[0] > drive->reach) {
        return false;
    } else {
        values[0] = reflect(drive, values[0], bead, sums);
    }
    return true;
}
