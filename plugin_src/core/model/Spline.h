#pragma once

// Cubic splines in the form that evaluateSpline() of physics/Potentials.inc reads.

#include "core/model/TypeClasses.h"

#include <functional>
#include <memory>

namespace dpde {

struct Sample {
    double value, slope;
};

using Function = std::function<Sample(double)>;

/** The cubic in x - low with the given values and slopes at low and at high. */
Row hermite(double low, double high, const Sample& first, const Sample& last);

/**
 * A function of x from `lowest` to 1. Each octave of x has 2^resolution cells, so that a power law is resolved equally
 * well everywhere. A cell's cubic takes the function's value and slope at both ends.
 */
struct Spline {
    static constexpr int MinResolution = 4, MaxResolution = 12;

    /** `lowest` is rounded to a float. From 1 on the spline is 0, unless it `includesEnd`. */
    Spline(const Function& function, double lowest, int resolution, bool includesEnd);

    /** The ends of the cells. */
    static std::vector<double> knots(double lowest, int resolution);
    /** For x = scale times the argument, if the rows start at `firstRow`. */
    Row layout(double scale, std::size_t firstRow = 0) const;

    double lowest;
    int resolution;
    /** Four coefficients a cell. */
    std::vector<double> rows;
};

/** The splines of one force. */
struct SplineStore {
    /** A float must hold the index of a cell. */
    static constexpr std::size_t MaxCells = std::size_t{1} << 24;

    /** Returns its layout. */
    Row add(const std::shared_ptr<const Spline>& spline, double scale);

    std::vector<double> rows;
    /** The layouts of the potentials that have been added, so that equal ones share their cells. */
    std::map<const void*, Row> layouts;
};

/** Where and how the error of a spline's slope counts. All ranges are of x. */
struct AccuracyGoal {
    double from, to;
    /** Errors are relative to the force nearby, or to the largest force in this range if that is more. */
    double typicalFrom, typicalTo;
    /** Whether the force is the slope times the square root of x, and not the slope itself. */
    bool isOfSquare;
    int maxResolution = Spline::MaxResolution;
};

struct Accuracy {
    /** What users are promised. chooseResolution() aims five times lower, since the errors of many pairs add up. */
    static constexpr double Promised = 1e-5;

    int resolution;
    double error, worstAt;
};

/** The lowest resolution that meets the goal, or else the highest allowed. */
Accuracy chooseResolution(const Function& function, const AccuracyGoal& goal);

} // namespace dpde
