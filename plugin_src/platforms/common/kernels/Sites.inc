// Forces that follow the compositions: the parameters of each particle's sites, and the payment for their change.

KERNEL void describeSites(int numBeads, int numSites, GLOBAL const int* RESTRICT mainParticles,
                          GLOBAL const mixed* RESTRICT rule, GLOBAL const mixed* RESTRICT amounts,
                          GLOBAL real4* RESTRICT sites, int faultKind, GLOBAL int* RESTRICT status, int launch) {
    FOR_EACH(bead, numBeads) {
        for (int site = 0; site < numSites; site++) {
            SiteParameters own = describeSite(rule, site, amounts + (mm_long)bead * (int)rule[SiteSpeciesAt]);
            sites[mainParticles[bead] * numSites + site] =
                make_real4((real)own.factor, (real)own.rootOfAlpha, (real)own.radius, (real)own.core);
            if (own.isValid == 0)
                reportFault(status, launch, faultKind, mainParticles[bead]);
        }
    }
}

KERNEL void chargeBeads(int numBeads, int settles, GLOBAL const int* RESTRICT mainParticles,
                        GLOBAL const mixed* RESTRICT before, GLOBAL const mixed* RESTRICT after,
                        GLOBAL mixed* RESTRICT energies, GLOBAL mixed* RESTRICT debts,
                        GLOBAL const int* RESTRICT status) {
    FOR_EACH(bead, hasFault(status) ? 0 : numBeads) {
        mixed owed = debts[bead] + (after[mainParticles[bead]] - before[mainParticles[bead]]);
        mixed payment = settles != 0 ? affordablePayment(owed, energies[bead]) : 0.0f;
        energies[bead] -= payment;
        debts[bead] = owed - payment;
    }
}
