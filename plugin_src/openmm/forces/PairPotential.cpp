#include "openmm/forces/PairPotential.h"

#include "core/model/Warnings.h"

namespace dpde {
namespace {

/** No table starts closer than this many cutoffs. */
constexpr double Closest = 0x1p-12;
/** In kJ/mol. A potential without a bound is followed up to this energy: 120 kB T even at 10,000 K. */
constexpr double HighestEnergy = 1e4;

constexpr Curve::Names StoredNames = {"distances", "energies", "slopes"};

double lowestOf(double minDistance, double cutoff) {
    return std::clamp(std::pow(minDistance / cutoff, 2), Closest * Closest, 1 - 0x1p-20);
}

/** A function of r as one of x = (r/cutoff)^2. */
Function ofSquare(const Function& function, double cutoff) {
    return [&function, cutoff](double x) {
        const double distance = cutoff * std::sqrt(x);
        const Sample sample = function(distance);
        return Sample{sample.value, sample.slope * distance / (2 * x)};
    };
}

AccuracyGoal goalFrom(double lowest) { return {lowest, 1, 0.75 * 0.75, 1, true}; }

/** 0 for a soft potential. Else where it gets too high to matter, or before that, where its repulsion starts to fail.
 */
double findMinDistance(const Function& function, double cutoff) {
    constexpr int PerOctave = 32;
    const auto distanceAt = [cutoff](std::size_t i) { return cutoff * std::exp2(-static_cast<double>(i) / PerOctave); };
    std::vector<Sample> scan;
    double highest = 0, steepest = 0, limit = HighestEnergy;
    while (distanceAt(scan.size()) >= Closest * cutoff) {
        const Sample sample = function(distanceAt(scan.size()));
        if (!isUsable(sample)) {
            steepest = INFINITY;
            break;
        }
        highest = std::max(highest, std::abs(sample.value));
        steepest = std::max(steepest, std::abs(sample.slope));
        if (distanceAt(scan.size()) > 0.75 * cutoff)
            limit = std::max(limit, 100 * highest);
        scan.push_back(sample);
    }
    if (scan.size() < 2 || steepest * cutoff <= 1000 * highest)
        return 0;
    std::size_t last = 1, strongest = 1;
    while (last + 1 < scan.size() && std::abs(scan[last].value) <= limit)
        if (scan[++last].slope < scan[strongest].slope)
            strongest = last;
    return distanceAt(scan[strongest].slope < 0 && scan[strongest].value > 0 ? strongest : last);
}

std::vector<double> negated(std::vector<double> values) {
    for (double& value : values)
        value = -value;
    return values;
}

} // namespace

PairPotential::PairPotential(Curve curve, std::optional<int> given)
    : samples(std::make_shared<const Curve>(std::move(curve))) {
    const Function ofDistance = std::cref(*samples), function = ofSquare(ofDistance, getCutoff());
    AccuracyGoal goal = goalFrom(lowestOf(samples->x[0], getCutoff()));
    goal.maxResolution = samples->usefulResolution();
    resolution = given ? *given : chooseResolution(function, goal).resolution;
    if (resolution < Spline::MinResolution || resolution > Spline::MaxResolution)
        throw InvalidValue(text("The resolution of a table is ", resolution, ". Give ", Spline::MinResolution, " to ",
                                Spline::MaxResolution, "."));
}

PairPotential::PairPotential(std::vector<double> distances, std::vector<double> energies, std::vector<double> forces,
                             std::optional<int> resolution)
    : PairPotential(
          {std::move(distances), std::move(energies), negated(std::move(forces)), {"distances", "energies", "forces"}},
          resolution) {}

PairPotential::PairPotential(const OpenMM::SerializationNode& node)
    : PairPotential({node, StoredNames}, node.getIntProperty("resolution")) {}

void PairPotential::write(OpenMM::SerializationNode& node) const {
    samples->write(node.setIntProperty("resolution", getResolution()), StoredNames);
}

PairPotential PairPotential::sample(const Function& function, double minDistance, double cutoff, Accuracy& accuracy) {
    const double lowest = lowestOf(minDistance, cutoff);
    accuracy = chooseResolution(ofSquare(function, cutoff), goalFrom(lowest));
    accuracy.worstAt = cutoff * std::sqrt(accuracy.worstAt);
    std::vector<double> distances, energies, slopes;
    for (const double x : Spline::knots(lowest, accuracy.resolution)) {
        distances.push_back(cutoff * std::sqrt(x));
        const Sample sample = function(distances.back());
        energies.push_back(sample.value);
        slopes.push_back(sample.slope);
    }
    return {{distances, energies, slopes, StoredNames}, accuracy.resolution};
}

PairPotential PairPotential::sample(Formula& formula, const Function& factor, std::optional<double> minDistance,
                                    double cutoff, Accuracy& accuracy) {
    requirePositive("cutoff", cutoff);
    if (minDistance && requireNonNegative("minDistance", *minDistance) >= cutoff)
        throw InvalidValue(text("minDistance is ", *minDistance, " nm. It must be below the cutoff, ", cutoff, " nm."));
    const auto function = [&](double distance) {
        // Just inside, since an expression may itself switch off at the cutoff.
        Sample sample =
            formula.finiteAt(std::min(distance, cutoff * (1 - 1e-14)), "Correct it, or give a larger minDistance.");
        if (!factor)
            return sample;
        const Sample scale = factor(distance);
        return Sample{sample.value * scale.value, sample.slope * scale.value + sample.value * scale.slope};
    };
    return sample(function, minDistance ? *minDistance : findMinDistance(std::ref(formula), cutoff), cutoff, accuracy);
}

PairPotential PairPotential::fromExpression(const std::string& expression, double cutoff,
                                            std::optional<double> minDistance,
                                            const std::map<std::string, double>& parameters) {
    Formula formula(expression, "r", parameters);
    Accuracy accuracy = {};
    PairPotential potential = sample(formula, {}, minDistance, cutoff, accuracy);
    warnIfRough(expression, accuracy);
    return potential;
}

void PairPotential::warnIfRough(const std::string& expression, const Accuracy& accuracy) {
    if (accuracy.error > Accuracy::Promised)
        warn(text(
            "The finest table of '", expression, "' misses its force by ", rounded(accuracy.error),
            " of its size near r = ", rounded(accuracy.worstAt), " nm, where 1e-5 is the aim. The expression is ",
            "not smooth there: smooth it, or keep that distance out of the range from minDistance to the cutoff."));
}

bool PairPotential::operator==(const PairPotential& other) const {
    return getResolution() == other.getResolution() && *samples == *other.samples;
}

std::shared_ptr<const Spline> PairPotential::buildSpline() const {
    const Function ofDistance = std::cref(*samples), function = ofSquare(ofDistance, getCutoff());
    return std::make_shared<const Spline>(function, lowestOf(samples->x[0], getCutoff()), resolution, false);
}

Row PairPotential::toRow(SplineStore& splines) const {
    const auto [entry, isNew] = splines.layouts.try_emplace(samples.get());
    if (isNew)
        entry->second = splines.add(buildSpline(), 1 / (getCutoff() * getCutoff()));
    return entry->second;
}

scalar::PairValues PairPotential::evaluate(double distance) const {
    if (!spline)
        spline = buildSpline();
    const Row row = spline->layout(1 / (getCutoff() * getCutoff()));
    const double squared = std::pow(requireNonNegative("The distance", distance), 2);
    if (distance <= getCutoff() && squared * row[0] > 1 - 0x1p-24) {
        const Sample sample = (*samples)(distance);
        return {sample.value, -sample.slope / distance};
    }
    return scalar::tabulatedPotential(spline->rows.data(), scalar::loadRow(row.data(), 0), squared);
}

double PairPotential::energy(double distance) const { return evaluate(distance).energy; }

double PairPotential::force(double distance) const {
    distance = std::max(requireNonNegative("The distance", distance), 1e-14); // the limit, where there is no direction
    return evaluate(distance).forceOverDistance * distance;
}

} // namespace dpde
