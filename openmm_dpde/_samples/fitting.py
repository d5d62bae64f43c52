"""Make the values and the slopes of a table agree, since a cubic turns any disagreement into a wave in the force."""

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .differences import Floats, estimateSlopes, findRounding, largestNearby, measureRoughness

#: Fewer rows tell nothing of noise or of resolution, and are taken as they are meant.
MIN_ROWS = 8
#: The share of the force by which it may be in doubt without a warning.
_TOLERANCE = 0.05


def fitCurve(
    x: Floats, values: Floats, slopes: Floats | None, visited: NDArray[np.bool_], place: str
) -> tuple[Floats, Floats, Floats]:
    """Return the knots, and warn of doubts at the `visited` rows. `place` formats an x for the message."""
    conflicts, isGiven = np.zeros_like(x), slopes is not None
    if slopes is None:
        kept = _thinOut(x, values)
        x, values, visited, conflicts = x[kept], values[kept], visited[kept], conflicts[kept]
        slopes = estimateSlopes(x, values)
    elif len(x) >= MIN_ROWS:
        values, slopes, conflicts = _reconcile(x, values, slopes)
    slopes = _limit(x, values, slopes, isGiven)
    if len(x) < MIN_ROWS or not visited.any():
        return x, values, slopes

    # Where the force is weak, doubts are measured against its mean outside the core.
    low = visited & (values <= np.quantile(values[visited], 0.8))
    typical = np.average(np.abs(slopes[low]), weights=np.gradient(x)[low])
    scale = np.maximum(largestNearby(np.abs(slopes), 1, 1), max(typical, 1e-9))
    for doubts, problem, cure in (
        (conflicts, "Its energies and their derivatives disagree", "Correct the wrong column, or give energies alone"),
        (_measureRipple(x, values, slopes), "Its rows are too coarse or too noisy", "Give closer or smoother rows"),
    ):
        shares = np.where(visited, doubts / scale, 0)
        if shares.max() > _TOLERANCE:
            where = place.format(x[shares.argmax()])
            warn(f"The table leaves the force in doubt by {shares.max():.0%} near {where}. {problem} there. {cure}.")
            break
    return x, values, slopes


def _thinOut(x: Floats, values: Floats) -> list[int]:
    """Choose rows so far apart that the rounding of the values hardly shows in their differences."""
    rise, run = 200 * findRounding(values), (x[-1] - x[0]) / 50
    kept = [0]
    for row in range(1, len(x) - 1):
        if all(abs(values[row] - values[k]) >= rise or abs(x[row] - x[k]) >= run for k in (kept[-1], -1)):
            kept.append(row)
    return [*kept, len(x) - 1]


def _reconcile(x: Floats, values: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
    """Mend the rougher column from the smoother one. Also return the disagreement that noise does not explain."""
    widths = np.diff(x)
    # For each interval, from the same six rows. Exact columns then give a ratio of about 2, however coarse they are.
    scatter = largestNearby(np.pad(measureRoughness(x, values, 6), 2, "edge"), 2, 2) + findRounding(values) / 3
    slopeNoise = largestNearby(np.pad(measureRoughness(x, slopes, 5), (2, 1), "edge"), 2, 3) + findRounding(slopes) / 3
    secantNoise = scatter / widths
    meanSlopes = (slopes[:-1] + slopes[1:]) / 2 - widths * np.diff(estimateSlopes(x, slopes)) / 12
    mismatch = meanSlopes - np.diff(values) / widths

    isConflict = np.abs(mismatch) > 8 * (secantNoise + slopeNoise)
    badValues = (secantNoise > 2 * slopeNoise) & ~isConflict
    badSlopes = (slopeNoise > 4 * secantNoise) | isConflict
    errors = _atRows(scatter)
    if values[-1] == 0:
        errors[-1] = 0  # so that the energy does not jump at the cutoff
    shifts = _fitSteps(np.where(badValues, mismatch * widths, 0), slopeNoise * widths, errors)
    drift = np.where(np.abs(shifts) > 8 * _atRows(scatter), np.abs(shifts) / (x[-1] - x[0]), 0)
    values = values + shifts
    mended = np.where(
        _atRows(badSlopes.astype(float)), _limit(x, values, estimateSlopes(x, values), isGiven=False), slopes
    )
    return values, mended, _atRows(np.abs(mismatch) * isConflict) + drift


def _atRows(ofIntervals: Floats) -> Floats:
    return largestNearby(np.append(ofIntervals, ofIntervals[-1]), 1, 0)


def _fitSteps(steps: Floats, stepErrors: Floats, errors: Floats) -> Floats:
    """Return the least-squares y for diff(y) = steps and y = 0, with these errors. It is Kalman's smoother."""
    drifts, variances = (stepErrors**2 + 1e-100).tolist(), (errors**2).tolist()
    y, spreads = [0.0], [variances[0]]
    for step, drift, variance in zip(steps.tolist(), drifts, variances[1:], strict=True):
        share = variance / (variance + spreads[-1] + drift)
        y.append(share * (y[-1] + step))
        spreads.append(share * (spreads[-1] + drift))
    for i in reversed(range(len(steps))):
        y[i] += spreads[i] / (spreads[i] + drifts[i]) * (y[i + 1] - y[i] - steps[i])
    return np.array(y)


def _limit(x: Floats, values: Floats, slopes: Floats, isGiven: bool) -> Floats:
    """Where the values only fall or only rise, so does a cubic whose slopes are 0 to 3 times its secant."""
    secants = np.diff(values) / np.diff(x)
    if isGiven:
        left, right, loose = slopes[:-1], slopes[1:], np.full_like(secants, np.inf)
    else:
        padded = np.pad(secants, 1, "edge")
        left, right = padded[:-2], padded[2:]
        loose = 3 * np.maximum(np.abs(secants), np.minimum(np.abs(left), np.abs(right)))
    three = np.array([left, secants, right])
    isMonotone = (three >= 0).all(axis=0) | (three <= 0).all(axis=0)
    low = np.where(isMonotone, np.minimum(3 * secants, 0), -loose)
    high = np.where(isMonotone, np.maximum(3 * secants, 0), loose)
    return np.clip(slopes, _atRows(low), -_atRows(-high))


def _measureRipple(x: Floats, values: Floats, slopes: Floats) -> Floats:
    """Return the error of the slope that the jump of the curvature at each row suggests."""
    widths = np.diff(x)
    secants = np.diff(values) / widths
    atStart = (6 * secants - 4 * slopes[:-1] - 2 * slopes[1:]) / widths
    atEnd = (2 * slopes[:-1] + 4 * slopes[1:] - 6 * secants) / widths
    return np.pad(np.abs(atStart[1:] - atEnd[:-1]) * np.minimum(widths[1:], widths[:-1]) / 4, 1)
