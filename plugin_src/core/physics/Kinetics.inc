// The reactions within one bead during one step. The unknowns are the extents of the reactions, so whatever the
// equations conserve is conserved. Slow reactions take one explicit step. Fast ones take as many steps as they need
// of Rodas3, an L-stable Rosenbrock method (Sandu et al., Atmos. Environ. 31, 3459, 1997).
// A reaction changes few species, so the work of a substep follows lists of the numbers that are not zero.
// The platform defines MaxSpecies and MaxReactions.

#define DPDE_BY_PRECISION(inDouble, inSingle) (sizeof(Wide) == 8 ? (inDouble) : (inSingle))
// The error of one substep, relative to each amount.
#define DPDE_KINETICS_TOLERANCE DPDE_BY_PRECISION(0x1p-21f, 0x1p-16f)
// Amounts below this share of all the molecules need no relative accuracy.
#define DPDE_TRACE DPDE_BY_PRECISION(0x1p-40f, 0x1p-26f)
// An endothermic reaction dies down as the energy falls from twice to once this share of the heat that it takes.
#define DPDE_RESERVE DPDE_BY_PRECISION(0x1p-20f, 0x1p-14f)

enum { MaxKineticsAttempts = 100000 };

// Indices of reactions, in rising order.
typedef struct {
    int count;
    unsigned char at[MaxReactions + 1];
} Indices;

// Over a bead's neighbours, the sums of the Lucy weight L and of L / kT. The bead itself has the weight 1.
typedef struct {
    Wide weight, beta;
} Neighbourhood;

// A neighbour at 0 K stops the reactions, and must leave the sums finite in single precision.
DPDE_FUNCTION Wide boundedBeta(Wide kT) { return 1.0f / (kT > 1e-20f ? kT : 1e-20f); }

// What stays the same during a step.
typedef struct {
    Reactor reactor;
    Wide scale;               // Theta
    Wide logVolume;           // of the particle
    Wide trace;               // in molecules
    Wide ownShare, otherBeta; // the rates take ownShare / kT + otherBeta as their 1 / kT
    bool hasLists;            // they do not pay for one explicit step
    Indices reactionsThatChange[MaxSpecies];
} Vessel;

typedef struct {
    Wide amounts[MaxSpecies], energy;
    int knot; // a guess
} Contents;

// The linear equations have one more unknown after the extents: the change of ln T. Heat couples each reaction to all
// others, and would else fill the whole matrix.
typedef struct {
    Wide of[MaxReactions + 1];
} Extents;

typedef struct {
    Extents rows[MaxReactions + 1];
    Indices lower[MaxReactions + 1], upper[MaxReactions + 1]; // where the factors are not zero
} Matrix;

DPDE_FUNCTION DPDE_GLOBAL const Wide* reactionOf(const Vessel* vessel, int index) {
    return vessel->reactor.reactions + (Offset)index * reactionLength(vessel->reactor.numSpecies);
}

DPDE_FUNCTION void listChanges(Vessel* vessel) {
    for (int k = 0; k < vessel->reactor.numSpecies; k++) {
        Indices* reactions = &vessel->reactionsThatChange[k];
        reactions->count = 0;
        for (int r = 0; r < vessel->reactor.numReactions; r++)
            if (reactionOf(vessel, r)[ChangesAt + k] != 0.0f)
                reactions->at[reactions->count++] = (unsigned char)r;
    }
    vessel->hasLists = true;
}

DPDE_FUNCTION Wide changeOf(const Vessel* vessel, const Extents* extents, int species) {
    const Indices* reactions = &vessel->reactionsThatChange[species];
    Wide change = 0.0f;
    if (vessel->hasLists)
        for (int n = 0; n < reactions->count; n++)
            change += reactionOf(vessel, reactions->at[n])[ChangesAt + species] * extents->of[reactions->at[n]];
    else
        for (int r = 0; r < vessel->reactor.numReactions; r++)
            change += reactionOf(vessel, r)[ChangesAt + species] * extents->of[r];
    return change;
}

DPDE_FUNCTION Wide heatOf(const Vessel* vessel, const Extents* extents) {
    Wide heat = 0.0f;
    for (int r = 0; r < vessel->reactor.numReactions; r++)
        heat += reactionOf(vessel, r)[HeatAt] * extents->of[r];
    return heat;
}

DPDE_FUNCTION void advance(const Vessel* vessel, const Contents* from, const Extents* extents, Contents* to) {
    // The changes are summed first, since those of two fast reactions may cancel.
    for (int k = 0; k < vessel->reactor.numSpecies; k++)
        to->amounts[k] = from->amounts[k] + changeOf(vessel, extents, k);
    to->energy = from->energy + heatOf(vessel, extents);
    to->knot = from->knot;
}

// amount^(order - 1). Below a trace every order becomes 1, since a lower one has an infinite slope at 0.
DPDE_FUNCTION Wide perMolecule(const Vessel* vessel, Wide amount, Wide order) {
    Wide size = fabs(amount) > vessel->trace ? fabs(amount) : vessel->trace;
    return order == 1.0f ? 1.0f : order == 2.0f ? size : exp((order - 1.0f) * log(size));
}

// The product of amount^order over the reactants, or its derivative by the reactant at the place `varied`.
DPDE_FUNCTION Wide massAction(const Vessel* vessel, DPDE_GLOBAL const Wide* reaction, const Wide* amounts, int varied) {
    DPDE_GLOBAL const Wide* reactant = reaction + ChangesAt + vessel->reactor.numSpecies;
    Wide product = 1.0f;
    for (int place = 0; place < (int)reaction[NumReactantsAt]; place++, reactant += 2) {
        Wide amount = amounts[(int)reactant[0]], order = reactant[1];
        Wide factor = place != varied ? amount : fabs(amount) > vessel->trace ? order : 1.0f;
        product *= factor * perMolecule(vessel, amount, order);
    }
    return product;
}

// Adds `factor` times a species' change in each reaction. It needs the lists.
DPDE_FUNCTION void addChanges(const Vessel* vessel, int species, Wide factor, Extents* sums) {
    const Indices* reactions = &vessel->reactionsThatChange[species];
    for (int n = 0; n < reactions->count; n++)
        sums->of[reactions->at[n]] += factor * reactionOf(vessel, reactions->at[n])[ChangesAt + species];
}

// d ln T / d extent
DPDE_FUNCTION void findWarming(const Vessel* vessel, MixedTablePoint state, Extents* warming) {
    const Reactor* reactor = &vessel->reactor;
    DPDE_GLOBAL const Wide* energies = knotColumn(reactor, state.knot, EnergyColumn);
    DPDE_GLOBAL const Wide* capacities = knotColumn(reactor, state.knot, CapacityColumn);
    Wide aboveKnot = state.kT - knotKT(reactor, state.knot), perEnergy = 1.0f / (state.capacity * state.kT);
    for (int r = 0; r < reactor->numReactions; r++)
        warming->of[r] = reactionOf(vessel, r)[HeatAt] * (perEnergy / vessel->scale);
    warming->of[reactor->numReactions] = 0.0f;
    for (int k = 0; k < reactor->numSpecies; k++)
        addChanges(vessel, k, -(energies[k] + capacities[k] * aboveKnot) * perEnergy, warming);
}

// The rates in molecules a unit of time and, if `withSlopes`, their derivatives by the extents and by ln T, with the
// warming as the last row. Returns false for contents that have no temperature.
DPDE_FUNCTION bool findRates(const Vessel* vessel, Contents* contents, Extents* rates, bool withSlopes,
                             Matrix* slopes) {
    const Reactor* reactor = &vessel->reactor;
    MixedTablePoint state = locate(reactor, contents->amounts, contents->energy / vessel->scale, contents->knot);
    contents->knot = state.knot;
    if (!(contents->energy > 0.0f && state.capacity > 0.0f))
        return false;
    Wide ownBeta = vessel->ownShare / (state.kT * vessel->scale), beta = ownBeta + vessel->otherBeta;
    if (withSlopes)
        findWarming(vessel, state, &slopes->rows[reactor->numReactions]);

    for (int r = 0; r < reactor->numReactions; r++) {
        DPDE_GLOBAL const Wide* reaction = reactionOf(vessel, r);
        Wide action = massAction(vessel, reaction, contents->amounts, -1);
        rates->of[r] = 0.0f;
        if (action == 0.0f && !withSlopes)
            continue;
        Wide barrier = reaction[ActivationEnergyAt] * beta, exponent = reaction[TemperatureExponentAt];
        Wide logConstant = reaction[LogPrefactorAt] - barrier + (1.0f - reaction[OrderAt]) * vessel->logVolume;
        if (exponent != 0.0f)
            logConstant -= exponent * log(beta);
        Wide rateConstant = logConstant > -80.0f ? exp(logConstant) : 0.0f;
        Wide reserve = -DPDE_RESERVE * reaction[HeatAt], supply = 1.0f, supplySlope = 0.0f;
        if (contents->energy < 2.0f * reserve) {
            supplySlope = contents->energy > reserve ? 1.0f / reserve : 0.0f;
            supply = supplySlope * (contents->energy - reserve);
        }
        rates->of[r] = rateConstant * supply * action;
        if (!withSlopes)
            continue;

        Extents* row = &slopes->rows[r];
        for (int other = 0; other < reactor->numReactions; other++)
            row->of[other] = 0.0f;
        for (int other = 0; supplySlope != 0.0f && other < reactor->numReactions; other++)
            row->of[other] = rateConstant * action * supplySlope * reactionOf(vessel, other)[HeatAt];
        row->of[reactor->numReactions] = rates->of[r] * (exponent + barrier) * (ownBeta / beta);
        for (int place = 0; place < (int)reaction[NumReactantsAt]; place++) {
            int species = (int)reaction[ChangesAt + reactor->numSpecies + 2 * place];
            addChanges(vessel, species, rateConstant * supply * massAction(vessel, reaction, contents->amounts, place),
                       row);
        }
    }
    return true;
}

// Takes the step, with the reactions that would overdraw a species cut back to what there is. Returns false, and
// changes nothing, if that does not settle or leaves no energy.
DPDE_FUNCTION bool commit(const Vessel* vessel, Contents* contents, Extents* extents) {
    const int numSpecies = vessel->reactor.numSpecies, numReactions = vessel->reactor.numReactions;
    Contents next;
    for (int pass = 0; pass <= numReactions + 1; pass++) {
        advance(vessel, contents, extents, &next);
        bool settled = true;
        for (int k = 0; k < numSpecies; k++) {
            if (next.amounts[k] >= 0.0f)
                continue;
            Wide there = contents->amounts[k], taken = 0.0f;
            for (int r = 0; r < numReactions; r++) {
                Wide change = reactionOf(vessel, r)[ChangesAt + k] * extents->of[r];
                there += change > 0.0f ? change : 0.0f;
                taken -= change < 0.0f ? change : 0.0f;
            }
            // Round-off, of this species or of all molecules. Around a cycle of nearly empty species, cuts never
            // settle.
            if (taken - there <= DPDE_BY_PRECISION(0x1p-50f, 0x1p-21f) * taken + 0x1p-20f * vessel->trace)
                continue;
            settled = false;
            for (int r = 0; r < numReactions; r++)
                if (reactionOf(vessel, r)[ChangesAt + k] * extents->of[r] < 0.0f)
                    extents->of[r] *= there / taken;
        }
        if (!settled)
            continue;
        if (!(next.energy > 0.0f))
            return false;
        for (int k = 0; k < numSpecies; k++)
            contents->amounts[k] = next.amounts[k] > DPDE_TINY ? next.amounts[k] : 0.0f;
        contents->energy = next.energy;
        return true;
    }
    return false;
}

// Euler's step if only traces react, and Heun's if the rates hardly change. Returns false if neither will do.
DPDE_FUNCTION bool reactSlowly(const Vessel* vessel, Contents* contents, Wide time) {
    const int numReactions = vessel->reactor.numReactions;
    Extents extents, later;
    Matrix unused;
    if (!findRates(vessel, contents, &extents, false, &unused))
        return false;
    bool onlyTraces = true, nothing = true;
    for (int r = 0; r < numReactions; r++) {
        Wide extent = extents.of[r] *= time;
        nothing = nothing && extent == 0.0f;
        if (extent <= vessel->trace)
            continue;
        onlyTraces = false;
        // Two fast reactions may cancel, and an explicit step would then be unstable.
        DPDE_GLOBAL const Wide* reaction = reactionOf(vessel, r);
        DPDE_GLOBAL const Wide* reactant = reaction + ChangesAt + vessel->reactor.numSpecies;
        for (int place = 0; place < (int)reaction[NumReactantsAt]; place++, reactant += 2)
            if (reactant[1] * extent > 0x1p-7f * contents->amounts[(int)reactant[0]])
                return false;
        if (!(fabs(reaction[HeatAt]) * extent <= 0x1p-7f * contents->energy))
            return false;
    }
    if (onlyTraces)
        return nothing || commit(vessel, contents, &extents);

    Contents predicted;
    advance(vessel, contents, &extents, &predicted);
    if (!findRates(vessel, &predicted, &later, false, &unused))
        return false;
    for (int r = 0; r < numReactions; r++) {
        Wide correction = 0.5f * (later.of[r] * time - extents.of[r]);
        // The error is near correction^2 / extent: a millionth of the extent, or a thousandth of a minor one.
        Wide share = extents.of[r] < 0x1p-20f / DPDE_TRACE * vessel->trace ? 0x1p-5f : 0x1p-10f;
        if (!(fabs(correction) <= share * extents.of[r] + vessel->trace))
            return false;
        extents.of[r] += correction;
    }
    return commit(vessel, contents, &extents);
}

// Replaces the slopes J by the LU factors of 1 - halfStep J. A small pivot means growth that is too fast for the step,
// which an L-stable method would take for decay. The last pivot is the factor by which heat changes the determinant.
DPDE_FUNCTION bool factorize(Matrix* matrix, int size, Wide halfStep) {
    for (int i = 0; i <= size; i++) {
        // Until its turn comes, an element holds minus its value over `weight`, so that zeros need no work.
        Wide *row = matrix->rows[i].of, weight = i < size ? halfStep : 1.0f;
        int numLower = 0, numUpper = 0;
        for (int k = 0; k < i; k++) {
            if (row[k] == 0.0f)
                continue;
            const Wide* above = matrix->rows[k].of;
            Wide multiple = row[k] / above[k];
            for (int n = 0; n < matrix->upper[k].count; n++)
                row[matrix->upper[k].at[n]] -= multiple * above[matrix->upper[k].at[n]];
            row[k] = -weight * multiple;
            matrix->lower[i].at[numLower++] = (unsigned char)k;
        }
        for (int j = i + 1; j <= size; j++) {
            if (row[j] == 0.0f)
                continue;
            row[j] *= -weight;
            matrix->upper[i].at[numUpper++] = (unsigned char)j;
        }
        matrix->lower[i].count = numLower;
        matrix->upper[i].count = numUpper;
        row[i] = 1.0f - weight * row[i];
        if (!(row[i] >= (i < size ? 0.5f : 0x1p-7f)))
            return false;
    }
    return true;
}

DPDE_FUNCTION Wide sumProducts(const Extents* row, const Indices* places, const Extents* x) {
    Wide sum = 0.0f;
    for (int n = 0; n < places->count; n++)
        sum += row->of[places->at[n]] * x->of[places->at[n]];
    return sum;
}

DPDE_FUNCTION void solve(const Matrix* factors, int size, Extents* x) {
    x->of[size] = 0.0f;
    for (int i = 0; i <= size; i++)
        x->of[i] -= sumProducts(&factors->rows[i], &factors->lower[i], x);
    for (int i = size; i >= 0; i--)
        x->of[i] = (x->of[i] - sumProducts(&factors->rows[i], &factors->upper[i], x)) / factors->rows[i].of[i];
}

// One step of Rodas3. Returns its error over the tolerance, which is large if the step could not be taken.
DPDE_FUNCTION Wide proposeSubstep(const Vessel* vessel, Contents* contents, Wide time, Extents* extents) {
    const int size = vessel->reactor.numReactions;
    const Wide failed = 1e6f, halfStep = 0.5f * time;
    Matrix matrix;
    Extents rates, first, second, increment, memory;
    if (!findRates(vessel, contents, &rates, true, &matrix) || !factorize(&matrix, size, halfStep))
        return failed;
    for (int r = 0; r < size; r++)
        first.of[r] = halfStep * rates.of[r];
    solve(&matrix, size, &first);
    for (int r = 0; r < size; r++)
        second.of[r] = halfStep * rates.of[r] + 2.0f * first.of[r];
    solve(&matrix, size, &second);
    for (int r = 0; r < size; r++) {
        extents->of[r] = 2.0f * first.of[r];
        memory.of[r] = 0.5f * (first.of[r] - second.of[r]);
    }
    // The last two stages each correct the extents, and the last correction is the error estimate.
    Contents trial;
    for (int stage = 0; stage < 2; stage++) {
        advance(vessel, contents, extents, &trial);
        if (!findRates(vessel, &trial, &rates, false, &matrix))
            return failed;
        for (int r = 0; r < size; r++)
            increment.of[r] = halfStep * rates.of[r] + memory.of[r];
        solve(&matrix, size, &increment);
        for (int r = 0; r < size; r++) {
            extents->of[r] += increment.of[r];
            memory.of[r] -= 4.0f * increment.of[r] / 3.0f;
        }
    }

    advance(vessel, contents, extents, &trial);
    Wide error = fabs(heatOf(vessel, &increment)) / (DPDE_KINETICS_TOLERANCE * contents->energy);
    for (int k = 0; k < vessel->reactor.numSpecies; k++) {
        Wide amount = trial.amounts[k], largest = amount > contents->amounts[k] ? amount : contents->amounts[k];
        Wide miss = fabs(changeOf(vessel, &increment, k)) + (amount < 0.0f ? -amount : 0.0f);
        Wide share = miss / (DPDE_KINETICS_TOLERANCE * largest + vessel->trace);
        error = share > error ? share : error;
    }
    return error < failed ? error : failed;
}

// `logVolume` is that of a particle whose EOS names none. Returns false if the kinetics could not be followed to the
// end.
DPDE_FUNCTION bool react(Reactor reactor, Wide scale, Wide logVolume, Neighbourhood around, Wide time,
                         Contents* contents) {
    Vessel vessel; // without an initializer, which would clear all the lists
    vessel.reactor = reactor;
    vessel.scale = scale;
    vessel.logVolume = reactor.volume > 0.0f ? log(reactor.volume) : logVolume;
    vessel.ownShare = reactor.averages ? 1.0f / (1.0f + around.weight) : 1.0f;
    vessel.otherBeta = reactor.averages ? vessel.ownShare * around.beta : 0.0f;
    vessel.trace = 0.0f;
    vessel.hasLists = false;
    for (int k = 0; k < reactor.numSpecies; k++)
        vessel.trace += DPDE_TRACE * contents->amounts[k];
    if (reactSlowly(&vessel, contents, time))
        return true;

    listChanges(&vessel);
    Wide left = time, substep = time;
    for (int attempt = 0; attempt < MaxKineticsAttempts && left > 0.0f && substep > 0.0f; attempt++) {
        substep = substep < left ? substep : left;
        Extents extents;
        Wide error = proposeSubstep(&vessel, contents, substep, &extents);
        if (error <= 1.0f && commit(&vessel, contents, &extents))
            left -= substep;
        else if (error <= 1.0f)
            error = 8.0f;
        substep *= error < 0x1p-8f ? 5.0f : error > 512.0f ? 0.1f : 0.8f / cbrt(error);
    }
    return left <= 0.0f;
}
