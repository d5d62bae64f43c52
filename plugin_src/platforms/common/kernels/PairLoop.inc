// The loop of every pair term. A work item sums over all the partners of one particle, in the order of their places.
// Each pair is thus evaluated twice, but no sum depends on timing or on OpenMM's order of atoms.
// A term without slopes has the parameters of its sites in their place, if it has any.

#define FORCE_PARAMETERS GLOBAL const ForceSettings *settings, GLOBAL const real *reals, GLOBAL const int *integers
#define FORCE settings, reals, integers

typedef struct {
    mixed energy;
    Real3 force;
    Real3 virialDiagonal, virialOffDiagonal;
} PartnerSums;

// Whose slopes multiply a pair's force: none, both, or twice the partner's, for VirialKind::EnergyFlux.
enum { NoSlopes, BothSlopes, PartnersSlope };

DPDE_FUNCTION void addPartner(PartnerSums* sums, FORCE_PARAMETERS, GLOBAL const real* slopes, int whose, int particle,
                              int partner, real4 delta) {
    if (settings->hasExclusions && findPartner(integers + settings->exclusions, particle, partner) >= 0)
        return;
    int row = 0;
    if (settings->hasSeveralRows)
        row = findPairRow(settings->isSparse != 0, integers + settings->partners, settings->numClasses,
                          integers[settings->classes + particle], integers[settings->classes + partner]);
    const Real4 parameters = loadRow(reals + settings->pairRows, row);
    const int numSites = settings->hasSlopes ? 0 : settings->numSites;
    PairValues term = {0.0f, 0.0f};
    if (numSites == 0)
        term = evaluatePair(settings->evaluator, reals + settings->splines, parameters, squaredLength(delta));
    for (int site = 0; site < numSites; site++) { // in an order that both particles share
        const int low = min(particle, partner), high = max(particle, partner);
        PairValues part =
            evaluateSites(settings->evaluator, reals + settings->splines, parameters, squaredLength(delta),
                          loadRow(slopes, low * numSites + site), loadRow(slopes, (high + 1) * numSites - 1 - site));
        term.energy += part.energy;
        term.forceOverDistance += part.forceOverDistance;
    }
    if (whose != NoSlopes)
        term.forceOverDistance *= slopes[whose == BothSlopes ? particle : partner] + slopes[partner];
    sums->energy += term.energy;
    Real3 force = times(term.forceOverDistance, makeReal3(delta.x, delta.y, delta.z));
    sums->force = plus(sums->force, force);
    sums->virialDiagonal =
        plus(sums->virialDiagonal, makeReal3(delta.x * force.x, delta.y * force.y, delta.z * force.z));
    sums->virialOffDiagonal =
        plus(sums->virialOffDiagonal, makeReal3(delta.x * force.y, delta.x * force.z, delta.y * force.z));
}

// The compiler drops the sums that a kernel does not use.
DPDE_FUNCTION PartnerSums sumOverPartners(CELL_LIST_PARAMETERS, FORCE_PARAMETERS, GLOBAL const real* slopes, int whose,
                                          int place) {
    const int4 cell = cells[place];
    const real4 own = offsets[place];
    PartnerSums sums = {0.0f, {0.0f, 0.0f, 0.0f}, {0.0f, 0.0f, 0.0f}, {0.0f, 0.0f, 0.0f}};
    for (int z = -1; z <= 1; z++)
        for (int y = -1; y <= 1; y++)
            for (int x = -1; x <= 1; x++) {
                int2 range = placesOfNeighbour(CELL_LIST, cell, x, y, z);
                real4 shift = cellShift(grid, x, y, z);
                for (int other = range.x; other < range.y; other++) {
                    // In this order the partner gets exactly the opposite vector, and so the opposite force.
                    real4 offset = offsets[other];
                    real4 delta =
                        nearestImage(grid, make_real4((own.x - offset.x) - shift.x, (own.y - offset.y) - shift.y,
                                                      (own.z - offset.z) - shift.z, 0.0f));
                    if (squaredLength(delta) < grid->cutoffSquared && other != place)
                        addPartner(&sums, FORCE, slopes, whose, cell.w, cells[other].w, delta);
                }
            }
    return sums;
}

DPDE_FUNCTION Embedding embeddingOf(FORCE_PARAMETERS, GLOBAL const real* sites, int particle, real density) {
    Real4 layout = loadRow(reals + settings->embeddingRows, integers[settings->classes + particle]);
    Embedding embedding = evaluateEmbedding(reals + settings->splines, layout, density);
    if (settings->numSites > 0) {
        const real weight = loadRow(sites, particle).x;
        embedding.energy *= weight;
        embedding.slope *= weight;
        embedding.pastTable = embedding.pastTable && weight != 0.0f;
    }
    return embedding;
}

KERNEL void sumDensities(CELL_LIST_PARAMETERS, FORCE_PARAMETERS, GLOBAL const real* RESTRICT sites,
                         GLOBAL real* RESTRICT densities, GLOBAL real* RESTRICT slopes, int faultKind,
                         GLOBAL int* RESTRICT status, int launch) {
    FOR_EACH(place, countPlaces(CELL_LIST)) {
        int particle = cells[place].w;
        real density = (real)sumOverPartners(CELL_LIST, FORCE, slopes, NoSlopes, place).energy;
        Embedding embedding = embeddingOf(FORCE, sites, particle, density);
        densities[particle] = density;
        slopes[particle] = embedding.slope;
        if (embedding.pastTable)
            reportFault(status, launch, faultKind, particle);
    }
}

// The energy goes into the Context's buffer even if nobody has asked: the projection reads it there.
KERNEL void sumForces(CELL_LIST_PARAMETERS, FORCE_PARAMETERS, GLOBAL const real* sites,
                      GLOBAL const real* RESTRICT densities, GLOBAL const real* slopes,
                      GLOBAL mixed* RESTRICT particleEnergies, GLOBAL const int* RESTRICT slotOfParticle,
                      int includeForces, GLOBAL mm_ulong* RESTRICT forces, int forceStride,
                      GLOBAL mixed* RESTRICT energyBuffer) {
    mixed2 energy = make_mixed2(0.0f, 0.0f);
    FOR_EACH(place, countPlaces(CELL_LIST)) {
        int particle = cells[place].w, slot = slotOfParticle[particle];
        PartnerSums sums =
            sumOverPartners(CELL_LIST, FORCE, slopes, settings->hasSlopes ? BothSlopes : NoSlopes, place);
        const mixed own =
            settings->hasSlopes ? embeddingOf(FORCE, sites, particle, densities[particle]).energy : 0.5f * sums.energy;
        energy = accumulate(energy, own);
        if (settings->numSites > 0)
            particleEnergies[particle] = own;
        if (includeForces) { // atomically, since OpenMM's PME runs in a queue of its own
            ATOMIC_ADD(&forces[slot], (mm_ulong)realToFixedPoint(sums.force.x));
            ATOMIC_ADD(&forces[slot + forceStride], (mm_ulong)realToFixedPoint(sums.force.y));
            ATOMIC_ADD(&forces[slot + 2 * forceStride], (mm_ulong)realToFixedPoint(sums.force.z));
        }
    }
    energyBuffer[GLOBAL_ID] += energy.x;
}

// Seven numbers for each particle, as in ParticleTerms.
KERNEL void sumTerms(CELL_LIST_PARAMETERS, FORCE_PARAMETERS, GLOBAL const real* RESTRICT slopes, int isFlux,
                     GLOBAL real* RESTRICT terms) {
    const int whose = !settings->hasSlopes ? NoSlopes : isFlux ? PartnersSlope : BothSlopes;
    FOR_EACH(place, countPlaces(CELL_LIST)) {
        PartnerSums sums = sumOverPartners(CELL_LIST, FORCE, slopes, whose, place);
        GLOBAL real* own = terms + (mm_long)7 * cells[place].w;
        ((GLOBAL Real3*)own)[0] = times(0.5f, sums.virialDiagonal);
        ((GLOBAL Real3*)own)[1] = times(0.5f, sums.virialOffDiagonal);
        own[6] = (real)(0.5f * sums.energy);
    }
}
