// From the molecules in one particle to the parameters of its sites, and what it pays when they change.
// Like Kinetics.inc, this takes one particle at a time.

// Where the numbers of a rule are. For each site and species it ends with: 1 if the species belongs to the site, half
// of its Rm, and the roots of its epsilon and of epsilon alpha.
enum {
    SiteFormAt,
    SiteSpeciesAt,
    IsMolecularAt,
    IsFluidAt,
    ScalingAt = IsFluidAt + 2,
    CoefficientsAt,
    CoreAt = CoefficientsAt + 18,
    SiteMembersAt = CoreAt + 2
};
enum { WeightForm, RootOfWeightForm, Exp6Form };
enum { NoScaling, ExponentScaling, PolynomialScaling };
// Above this, exp(alpha) is too large for single precision.
enum { LargestAlpha = 60 };

// `factor` is as the rule's form says. For exp-6 it is the root of weight times epsilon, and `core` is r0/Rm.
typedef struct {
    Wide factor, rootOfAlpha, radius, core;
    int isValid;
} SiteParameters;

DPDE_FUNCTION Wide evaluateQuintic(DPDE_GLOBAL const Wide* c, Wide x) {
    return ((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5];
}

// The sum of g_a g_b (r_a + r_b)^3 over two species, from the sums of g r^k over one.
DPDE_FUNCTION Wide sumOverTwoSpecies(const Wide* moments) {
    return 2.0f * moments[0] * moments[3] + 6.0f * moments[1] * moments[2];
}

DPDE_FUNCTION void addMoments(Wide* moments, Wide g, Wide radius) {
    moments[0] += g;
    moments[1] += g * radius;
    moments[2] += g * radius * radius;
    moments[3] += g * radius * radius * radius;
}

DPDE_FUNCTION SiteParameters describeSite(DPDE_GLOBAL const Wide* rule, int site, DPDE_GLOBAL const Wide* amounts) {
    const int numSpecies = (int)rule[SiteSpeciesAt], isFluid = (int)rule[IsFluidAt + site];
    const int start = SiteMembersAt + 4 * numSpecies * site;
    Wide total = 0.0f, own = 0.0f;
    for (int k = 0, at = start; k < numSpecies; k++, at += 4) {
        total += amounts[k];
        own += amounts[k] * rule[at];
    }
    // Less than round-off of one molecule is none. Its other parameters only have to give finite numbers.
    SiteParameters result = {0.0f, 3.5f, 0x1p-10f, 0.0f, 1};
    if (!(own > 0x1p-49f))
        return result;
    Wide weight = rule[IsMolecularAt] == 0.0f ? own / total : isFluid != 0 ? 1.0f - (total - own) : own;
    if (!(weight > 0.0f))
        return result;
    if ((int)rule[SiteFormAt] != Exp6Form) {
        result.factor = (int)rule[SiteFormAt] == WeightForm ? weight : sqrt(weight);
        return result;
    }

    Wide sizes[4] = {0.0f, 0.0f, 0.0f, 0.0f}, depths[4] = {0.0f, 0.0f, 0.0f, 0.0f};
    Wide steepnesses[4] = {0.0f, 0.0f, 0.0f, 0.0f};
    const Wide perMolecule = 1.0f / own;
    for (int k = 0, at = start; k < numSpecies; k++, at += 4) {
        const Wide fraction = amounts[k] * rule[at] * perMolecule;
        addMoments(sizes, fraction, rule[at + 1]);
        addMoments(depths, fraction * rule[at + 2], rule[at + 1]);
        addMoments(steepnesses, fraction * rule[at + 3], rule[at + 1]);
    }
    const Wide cube = sumOverTwoSpecies(sizes), depth = sumOverTwoSpecies(depths);
    if (!(depth > 0.0f))
        return result;
    Wide rm = exp(log(cube) / 3.0f), epsilon = depth / cube, alpha = sumOverTwoSpecies(steepnesses) / depth;
    if (isFluid != 0 && (int)rule[ScalingAt] == ExponentScaling) {
        const Wide logarithm = log(own);
        rm *= exp(rule[CoefficientsAt] * logarithm);
        epsilon *= exp(rule[CoefficientsAt + 1] * logarithm);
    } else if (isFluid != 0 && (int)rule[ScalingAt] == PolynomialScaling) {
        alpha = evaluateQuintic(rule + CoefficientsAt, own);
        epsilon *= evaluateQuintic(rule + CoefficientsAt + 6, own);
        rm *= evaluateQuintic(rule + CoefficientsAt + 12, own);
    }
    if (!(alpha > 6.0f && (int)alpha <= LargestAlpha && epsilon >= 0.0f && epsilon < 0x1p60f && rm >= 0.0f &&
          rm < 0x1p20f)) {
        result.isValid = 0;
        return result;
    }
    result.factor = sqrt(weight * epsilon);
    result.rootOfAlpha = sqrt(alpha);
    result.radius = 0.5f * rm + 0x1p-60f;
    result.core = exp(rule[CoreAt] - rule[CoreAt + 1] * result.rootOfAlpha);
    return result;
}

// What a bead pays now of what it owes. It keeps half of its internal energy, and all when that nears underflow.
DPDE_FUNCTION Wide affordablePayment(Wide owed, Wide energy) {
    const Wide limit = energy > 0x1p-20f ? 0.5f * energy : 0.0f;
    return owed < limit ? owed : limit;
}
