#include "core/model/Spline.h"

#include "core/physics/Scalar.h"

namespace dpde {
namespace {

constexpr int MantissaBits = 23;

int cellOf(double x, int resolution) { return scalar::floatBitsOf(x) >> (MantissaBits - resolution); }
double startOf(int cell, int resolution) { return scalar::fromFloatBits(cell << (MantissaBits - resolution)); }

Accuracy measure(const Function& function, const AccuracyGoal& goal, int resolution) {
    struct Block {
        double force = 0, error = 0, errorAt = 0;
    };
    const std::vector<double> knots = Spline::knots(goal.from, resolution);
    const std::size_t cellsPerBlock = std::size_t{1} << (resolution - Spline::MinResolution);
    std::vector<Block> blocks(knots.size() / cellsPerBlock + 3);
    double typical = 0;
    Sample last = function(knots[0]);
    for (std::size_t i = 0; i + 1 < knots.size() && knots[i + 1] <= goal.to; i++) {
        const Sample first = last;
        last = function(knots[i + 1]);
        const Row c = hermite(knots[i], knots[i + 1], first, last);
        Block& block = blocks[i / cellsPerBlock + 1];
        for (const double share : {0.211, 0.789}) { // where the slope of a smooth function is missed the most
            const double t = share * (knots[i + 1] - knots[i]), x = knots[i] + t;
            const double weight = goal.isOfSquare ? std::sqrt(x) : 1, exact = function(x).slope;
            const double error = weight * std::abs(c[1] + t * (2 * c[2] + 3 * t * c[3]) - exact);
            const double force = weight * std::abs(exact);
            block.force = std::max(block.force, force);
            typical = std::max(typical, x >= goal.typicalFrom && x <= goal.typicalTo ? force : 1e-7 * force);
            if (error > block.error)
                block.error = error, block.errorAt = x;
        }
    }
    Accuracy worst = {resolution, 0, 0};
    for (std::size_t i = 1; i + 1 < blocks.size(); i++) {
        const double scale = std::max({blocks[i - 1].force, blocks[i].force, blocks[i + 1].force, typical, 1e-300});
        if (blocks[i].error > worst.error * scale)
            worst = {resolution, blocks[i].error / scale, blocks[i].errorAt};
    }
    return worst;
}

} // namespace

Row hermite(double low, double high, const Sample& first, const Sample& last) {
    const double width = high - low, secant = (last.value - first.value) / width;
    return {first.value, first.slope, (3 * secant - 2 * first.slope - last.slope) / width,
            (first.slope + last.slope - 2 * secant) / (width * width)};
}

std::vector<double> Spline::knots(double lowest, int resolution) {
    std::vector<double> ends = {static_cast<float>(lowest)};
    for (int cell = cellOf(lowest, resolution) + 1; cell <= cellOf(1, resolution); cell++)
        ends.push_back(startOf(cell, resolution));
    return ends;
}

Spline::Spline(const Function& function, double lowest, int resolution, bool includesEnd)
    : lowest(static_cast<float>(lowest)), resolution(resolution) {
    const std::vector<double> ends = knots(lowest, resolution);
    Sample last = function(ends[0]);
    for (std::size_t i = 0; i + 1 < ends.size(); i++) {
        const double start = startOf(cellOf(ends[i], resolution), resolution), width = ends[i + 1] - ends[i];
        const Sample first = last;
        last = function(ends[i + 1]);
        Row c = hermite(ends[i], ends[i + 1], first, last);
        // The first cell may be used in part. A cubic through a sliver would lose its digits on the way to the start.
        if (width < 0.1 * (ends[i + 1] - start))
            c = {last.value - 0.5 * width * (first.slope + last.slope), c[1], 0.5 * (last.slope - c[1]) / width, 0};
        const double t = start - ends[i], octave = std::exp2(std::ilogb(start));
        rows.insert(rows.end(),
                    {c[0] + t * (c[1] + t * (c[2] + t * c[3])), (c[1] + t * (2 * c[2] + 3 * t * c[3])) * octave,
                     (c[2] + 3 * t * c[3]) * octave * octave, c[3] * octave * octave * octave});
    }
    rows.insert(rows.end(), {includesEnd ? last.value : 0, includesEnd ? last.slope : 0, 0, 0});
}

Row Spline::layout(double scale, std::size_t firstRow) const {
    return {scale, lowest, static_cast<double>(firstRow) - cellOf(lowest, resolution),
            static_cast<double>(MantissaBits - resolution)};
}

Row SplineStore::add(const std::shared_ptr<const Spline>& spline, double scale) {
    const std::size_t firstRow = rows.size() / 4;
    if (firstRow >= MaxCells)
        throw InvalidValue(
            "The tables of a force have over 16 million cells. Use fewer types, or smoother potentials.");
    rows.insert(rows.end(), spline->rows.begin(), spline->rows.end());
    return spline->layout(scale, firstRow);
}

Accuracy chooseResolution(const Function& function, const AccuracyGoal& goal) {
    constexpr double Aim = Accuracy::Promised / 5;
    Accuracy accuracy = measure(function, goal, Spline::MinResolution);
    while (accuracy.error > Aim && accuracy.resolution < goal.maxResolution) {
        // Halving the cells divides a smooth function's error by 8.
        const int halvings = static_cast<int>(std::clamp(std::log2(accuracy.error / Aim) / 3, 1.0, 3.0));
        accuracy = measure(function, goal, std::min(accuracy.resolution + halvings, goal.maxResolution));
    }
    return accuracy;
}

} // namespace dpde
