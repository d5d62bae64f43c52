// What a work item does with one pair of a round.

#define MODEL_PARAMETERS GLOBAL const SweepSettings *settings, GLOBAL const real *reals, GLOBAL const int *integers
#define MODEL settings, reals, integers

DPDE_FUNCTION EosCoefficients eosOfClass(MODEL_PARAMETERS, int beadClass) {
    return eosOf(loadRow(reals + settings->eosRows, beadClass), integers[settings->classTables + beadClass]);
}

// Without `isGeneral` the compiler drops tables, perpendicular friction and the flow, and with them many registers.
DPDE_FUNCTION Scheme schemeOf(MODEL_PARAMETERS, bool isGeneral) {
    Scheme scheme = {{false}};
#define COPY_SCALAR(Type, name) scheme.name = (Type)settings->name;
    DPDE_SCHEME(COPY_SCALAR)
    const EosTables library = {settings->hasEinstein != 0,
                               settings->hasReservoirs != 0,
                               isGeneral && settings->hasTables != 0,
                               reals,
                               integers,
                               settings->guessShift,
                               settings->guessBase,
                               settings->guessesPerTable};
    scheme.library = library;
#ifdef HAS_EOS_RECORDS
    scheme.library.hasMixedTables = isGeneral && settings->hasMixedTables != 0;
    scheme.library.knotRows = reals + settings->knotRows;
    scheme.library.records = reals + settings->records;
    scheme.library.rowsPerBead = settings->rowsPerBead;
#endif
    scheme.hasPerpendicular = isGeneral && scheme.hasPerpendicular;
#ifndef IS_DRIVEN
    scheme.hasTemperatureLaws = false;
#endif
    return scheme;
}

#ifdef DEVICE_IS_PROCESSOR
#define READ_ANEW
#else
#define READ_ANEW volatile
#endif

DPDE_FUNCTION Bead loadBead(GLOBAL const READ_ANEW BeadState* state, MODEL_PARAMETERS) {
    Bead bead;
    bead.vx = state->vx;
    bead.vy = state->vy;
    bead.vz = state->vz;
    bead.energy = state->energy;
    bead.inverseMass = state->inverseMass;
    bead.eos = eosOfClass(MODEL, state->beadClass);
#ifdef HAS_EOS_RECORDS
    const Scheme scheme = schemeOf(MODEL, false);
    bead.eos = ownEosOf(&scheme.library, state->mainParticle, bead.eos.table);
#endif
    return bead;
}

DPDE_FUNCTION void storeBead(GLOBAL BeadState* state, const Bead* bead) {
    state->vx = bead->vx;
    state->vy = bead->vy;
    state->vz = bead->vz;
    state->energy = bead->energy;
}

// A tally has all the counters in one word. They have room for the pairs that a work item has in one deal.
enum { CounterBits = 5 };

DPDE_FUNCTION Word tallyOf(Outcome outcome) {
    return (Word)outcome.attempted | (Word)outcome.rejected << CounterBits | (Word)outcome.negative << 2 * CounterBits;
}

// Each work item has totals of its own, which need no atomics.
DPDE_FUNCTION void addTally(GLOBAL mm_long* totals, Word tally) {
    for (int k = GLOBAL_ID * NumCounters; tally != 0; k++, tally >>= CounterBits)
        totals[k] += tally & ((1u << CounterBits) - 1);
}

// `delta` points from the second bead to the first. Returns the tally.
DPDE_FUNCTION Word takePair(GLOBAL BeadState* first, GLOBAL BeadState* second, real4 delta, NoiseKey key,
                            MODEL_PARAMETERS, GLOBAL const SweepFlow* flow, GLOBAL int* status,
                            bool isGeneral TRANSFER_PARAMETERS) {
    const Scheme scheme = schemeOf(MODEL, isGeneral);
    int row = findPairRow(settings->isSparse != 0, integers + settings->partners, settings->numClasses,
                          first->beadClass, second->beadClass);
    Coupling coupling = couple(&scheme, delta.x, delta.y, delta.z, loadRow(reals + settings->pairRows, row));
    PairNoise noise =
        drawPairNoise(key, first->mainParticle, second->mainParticle, scheme.hasPerpendicular, scheme.numDimensions);
    Bead one = loadBead(first, MODEL), two = loadBead(second, MODEL);
    const bool flows = isGeneral && !flow->isAtRest;
    if (flows)
        one = withFlow(one, flowAcross(flow->gradient, delta.x, delta.y, delta.z));
    Exchange exchange;
    PairOutcome outcome = findExchange(&scheme, &one, &two, &coupling, &noise, &exchange);

    // Reading the beads again is cheaper than holding them in twenty registers.
    one = loadBead(first, MODEL);
    two = loadBead(second, MODEL);
    Bead carried = one;
    if (flows)
        carried = withFlow(one, flowAcross(flow->gradient, delta.x, delta.y, delta.z));
    Booking booking = book(&scheme, &carried, &two, &exchange, &outcome);
    moveBead(&one, &booking, true);
    moveBead(&two, &booking, false);
#ifdef IS_DRIVEN
    recordTransfer(first, second, delta, &exchange, &outcome TRANSFERS);
#endif
    storeBead(first, &one);
    storeBead(second, &two);
    if (!scheme.metropolis && outcome.friction.negative)
        keepLowest(&status[ExhaustedWord], outcome.friction.firstNegative ? first->mainParticle : second->mainParticle);
    if (!scheme.metropolis && outcome.conduction.negative)
        keepLowest(&status[ExhaustedWord],
                   outcome.conduction.firstNegative ? first->mainParticle : second->mainParticle);
    return tallyOf(outcome.friction) | tallyOf(outcome.conduction) << 3 * CounterBits;
}

// Adds the energy that each bead has gained in a sweep, before the states go back. A flow has only single particles.
KERNEL void addGains(int numBeads, GLOBAL const BeadState* RESTRICT states, GLOBAL const int* RESTRICT slotOfParticle,
                     GLOBAL const mixed4* RESTRICT velm, GLOBAL const mixed* RESTRICT energies,
                     GLOBAL mixed* RESTRICT gains, GLOBAL const int* RESTRICT status) {
    FOR_EACH(place, hasFault(status) ? 0 : numBeads) {
        BeadState state = states[place];
        mixed4 before = velm[slotOfParticle[state.mainParticle]];
        gains[state.mainParticle] += (state.energy - energies[state.mainParticle]) +
                                     kineticGain(before, make_mixed4(state.vx, state.vy, state.vz, 0.0f));
    }
}

// The first record counts the pairs, also those beyond the capacity: the host can then enlarge the array and ask again.
DPDE_FUNCTION void recordPair(GLOBAL int* records, int capacity, int first, int second, int phase, int task,
                              int round) {
    int index = fetchAndAdd(records, 1) + 1;
    if (index < capacity) {
        GLOBAL int* record = records + (mm_long)RecordLength * index;
        record[0] = first;
        record[1] = second;
        record[2] = phase;
        record[3] = task;
        record[4] = round;
    }
}
