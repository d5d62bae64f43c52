// SoftRepulsionForce for one pair, as a block within OpenMM's nonbonded kernel. The host renames TABLE and CLASS.
// It does not use `isExcluded`, which would apply the exclusions of other forces.
if (atom1 != atom2 && atom1 < NUM_ATOMS && atom2 < NUM_ATOMS && r2 < CUTOFF_SQUARED) {
    // Entry 0 has the number of classes. The others have repulsion / cutoff and the cutoff, for two classes.
    const real2 softPair = TABLE[1 + CLASS1 * (int)TABLE[0].x + CLASS2];
    const bool softApart = r2 > 1e-30f; // at one point, r and invR are not finite
    const real softOverlap = softPair.y - (softApart ? r : 0.0f);
    if (softOverlap > 0.0f) {
        const real softForce = softPair.x * softOverlap;
        tempEnergy += 0.5f * softForce * softOverlap;
        dEdR += softApart ? softForce * invR : 0.0f;
    }
}
