// The potentials of our own Forces. Each is an evaluator: from a squared distance and four parameters to energy and
// force. One pair loop on each platform serves them all.

enum { SoftRepulsionEvaluator, TabulatedEvaluator, LucyEvaluator, NumEvaluators };
// This one exists only between sites.
enum { Exp6Evaluator = NumEvaluators };

// Both are 0 beyond the cutoff. The force on the first particle is forceOverDistance times the vector to it from the
// second, and two particles at one point exert none.
typedef struct {
    Real energy, forceOverDistance;
} PairValues;

DPDE_FUNCTION PairValues softRepulsion(Real squared, Real repulsion, Real cutoff) {
    Real distance = realSqrt(squared);
    Real closeness = larger(1.0f - divide(distance, cutoff), 0.0f);
    PairValues term;
    term.energy = 0.5f * repulsion * cutoff * closeness * closeness;
    term.forceOverDistance = choose(squared > DPDE_TINY, divide(repulsion * closeness, distance), 0.0f);
    return term;
}

// The weight of a partner in the local density of a MieGruneisenEOS. `height` is that at distance 0.
DPDE_FUNCTION PairValues lucyKernel(Real squared, Real height, Real inverseCutoff) {
    Real closeness = larger(1.0f - realSqrt(squared) * inverseCutoff, 0.0f);
    Real square = height * closeness * closeness;
    PairValues term;
    term.energy = square * closeness * (4.0f - 3.0f * closeness);
    term.forceOverDistance = 12.0f * inverseCutoff * inverseCutoff * square;
    return term;
}

typedef struct {
    Real value, slope;
} SplinePoint;

// A cubic spline of core/model/Spline.h, at x clamped to its range. The leading bits of x as a float name its cell.
// `layout` has the factor that gave x, the lowest x, the row that cell 0 would have, and the bits below a cell.
DPDE_FUNCTION SplinePoint evaluateSpline(DPDE_GLOBAL const Scalar* splines, Real4 layout, Real x) {
    Real clamped = smaller(larger(x, layout.y), 1.0f);
    Index bits = floatBitsOf(clamped), shift = toIndex(layout.w), cell = bits >> shift;
    Real4 c = loadRow(splines, cell + toIndex(layout.z));
    Real perOctave = fromFloatBits(0x7F000000 - (bits & 0x7F800000));
    Real t = (clamped - fromFloatBits(cell << shift)) * perOctave;
    Real high = c.z + t * c.w, middle = c.y + t * high;
    SplinePoint point;
    point.value = c.x + t * middle;
    point.slope = (middle + t * (high + t * c.w)) * perOctave;
    return point;
}

// A spline in x = (r/cutoff)^2, which needs no square root. Below its first distance it repels with constant strength.
DPDE_FUNCTION PairValues tabulatedPotential(DPDE_GLOBAL const Scalar* splines, Real4 layout, Real squared) {
    Real x = squared * layout.x;
    SplinePoint point = evaluateSpline(splines, layout, x);
    Flag inCore = x < layout.y;
    if (DPDE_RARELY(anyOf(inCore))) {
        Real steepness = larger(point.slope, -point.slope);
        Real closer = realSqrt(divide(x, layout.y));
        point.value = choose(inCore, point.value + 2.0f * layout.y * steepness * (1.0f - closer), point.value);
        point.slope = choose(inCore, choose(squared > DPDE_TINY, -divide(steepness, closer), 0.0f), point.slope);
    }
    PairValues term;
    term.energy = point.value;
    term.forceOverDistance = -2.0f * layout.x * point.slope;
    return term;
}

DPDE_FUNCTION PairValues evaluatePair(int evaluator, DPDE_GLOBAL const Scalar* splines, Real4 parameters,
                                      Real squared) {
    if (evaluator == SoftRepulsionEvaluator)
        return softRepulsion(squared, parameters.x, parameters.y);
    if (evaluator == LucyEvaluator)
        return lucyKernel(squared, parameters.x, parameters.y);
    return tabulatedPotential(splines, parameters, squared);
}

// Exp-6 in units of epsilon/(alpha - 6), with its slope. The clamps keep products from turning subnormal, and slow.
DPDE_FUNCTION SplinePoint bareExp6(Real alpha, Real rm, Real inverseRm, Real distance, Real inverseDistance) {
    Real repulsion = 6.0f * realExp(larger(alpha - alpha * distance * inverseRm, -40.0f));
    Real ratio = larger(rm * inverseDistance, 0x1p-10f), cube = ratio * ratio * ratio;
    Real attraction = cube * cube;
    SplinePoint point;
    point.value = repulsion - alpha * attraction;
    point.slope = alpha * (6.0f * attraction * inverseDistance - repulsion * inverseRm);
    return point;
}

// Energy and force are shifted to 0 at the cutoff, and a power law takes over below r0, where exp-6 would turn down.
// `row` has the cutoff, its inverse and the two constants of r0. The sites are as in SiteParameters.
DPDE_FUNCTION PairValues exp6(Real4 row, Real squared, Real4 one, Real4 two) {
    Real alpha = one.y * two.y, rm = one.z + two.z, inverseRm = reciprocal(rm);
    Real apart = larger(squared, 0x1p-40f), inverse = inverseSqrt(apart), distance = apart * inverse;
    Real outer = distance, inverseOuter = inverse;
    // The softer site has the larger r0/Rm, so this test misses no pair.
    bool mayBeInCore = anyOf(distance < rm * larger(one.w, two.w));
    if (DPDE_RARELY(mayBeInCore)) {
        outer = larger(distance, rm * realExp(row.z - row.w * realSqrt(alpha)));
        inverseOuter = choose(distance < outer, reciprocal(outer), inverse);
    }
    SplinePoint point = bareExp6(alpha, rm, inverseRm, outer, inverseOuter);
    SplinePoint end = bareExp6(alpha, rm, inverseRm, row.x, row.y);
    Real value = point.value - end.value - (outer - row.x) * end.slope, slope = point.slope - end.slope;
    if (DPDE_RARELY(mayBeInCore)) {
        Flag inCore = distance < outer;
        Real ratio = smaller(outer * inverse, 16.0f), cube = ratio * ratio * ratio; // no overflow at distance 0
        Real power = cube * cube * cube * cube;
        value = choose(inCore, value - divide(outer * slope * (power - 1.0f), 12.0f), value);
        slope = choose(inCore, slope * power * ratio, slope);
    }
    Real factor = choose(distance < row.x, divide(one.x * two.x, alpha - 6.0f), 0.0f);
    PairValues term;
    term.energy = factor * value;
    term.forceOverDistance = -factor * slope * inverse;
    return term;
}

// Between a site of one particle and a site of another.
DPDE_FUNCTION PairValues evaluateSites(int evaluator, DPDE_GLOBAL const Scalar* splines, Real4 parameters, Real squared,
                                       Real4 one, Real4 two) {
    if (evaluator == Exp6Evaluator)
        return exp6(parameters, squared, one, two);
    PairValues term = evaluatePair(evaluator, splines, parameters, squared);
    Real factor = one.x * two.x;
    term.energy = term.energy * factor;
    term.forceOverDistance = term.forceOverDistance * factor;
    return term;
}

// A particle's energy F(rho) and its slope. Below the table F is continued in a straight line.
typedef struct {
    Real energy, slope;
    Flag pastTable;
} Embedding;

DPDE_FUNCTION Embedding evaluateEmbedding(DPDE_GLOBAL const Scalar* splines, Real4 layout, Real density) {
    Real x = density * layout.x;
    SplinePoint point = evaluateSpline(splines, layout, x);
    Embedding embedding;
    embedding.energy = point.value + point.slope * smaller(x - layout.y, 0.0f);
    embedding.slope = point.slope * layout.x;
    embedding.pastTable = x > 1.0f;
    return embedding;
}
