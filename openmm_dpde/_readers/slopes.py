"""Tell whether one column of a table is the derivative of another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_NUM_STRETCHES = 24
# The nearest wrong unit, bohr for angstrom, is a factor of 1.89 away.
_TOLERANCE = 0.15


@dataclass(frozen=True)
class Contradiction:
    """Around `row`, and in most of the table, the derivative column is `ratio` times the slope of the values."""

    row: int
    ratio: float


def findContradiction(x: Floats, values: Floats, derivatives: Floats) -> Contradiction | None:
    """Compare the change of the values over stretches of the table with the integral of the derivative.

    The lower and upper sums bound that integral however coarse the table is, and a stretch averages over noise. The
    stretches vote, so a capped core, a kink or a jump at the cutoff decides nothing.
    """
    steps = np.diff(values)
    if steps.any() != derivatives.any():
        return Contradiction(
            int(np.argmax(np.abs(steps if steps.any() else derivatives))), 0 if steps.any() else np.inf
        )
    starts = np.unique(np.linspace(0, len(x) - 1, _NUM_STRETCHES, endpoint=False).astype(int))

    def integrate(heights: Floats) -> Floats:
        return np.add.reduceat(heights * np.diff(x), starts)

    left, right = derivatives[:-1], derivatives[1:]
    lower, upper = integrate(np.minimum(left, right)), integrate(np.maximum(left, right))
    change, integral = np.diff(values[[*starts, -1]]), (lower + upper) / 2
    noise = _estimateNoise(values)
    telling = (np.abs(integral) > 0.4 * integrate(np.abs(left) + np.abs(right))) & (np.abs(change) > noise)

    sign = np.sign(integral)
    least, most = np.minimum(sign * lower, sign * upper), np.maximum(sign * lower, sign * upper)
    seen = sign * change
    tooSmall = telling & (seen + noise < least * (1 - _TOLERANCE))
    tooLarge = telling & (seen - noise > most * (1 + _TOLERANCE))
    # Wide bounds hold a wrong value as easily as the right one.
    tight = telling & (most < 2 * least)
    votes = np.where(tooSmall | tooLarge | tight, 1, 0.5) @ telling
    for wrong in (tooSmall & (seen < 0), tooSmall & (seen > 0), tooLarge):
        if wrong.sum() > votes / 2 and (wrong.sum() > 1 or (wrong & tight).any()):
            ratios = integral[wrong] / change[wrong]
            typical = np.argsort(ratios)[len(ratios) // 2]
            return Contradiction(int(starts[wrong][typical]), float(ratios[typical]))
    return None


def _estimateNoise(values: Floats) -> float:
    """Return a bound on what scatter and rounding add to the difference of two values."""
    steps = np.abs(np.diff(values))
    rounding = 1.5 * steps[steps > 0].min() if steps.any() and not steps.all() else 0
    # For independent errors, the median fourth difference is four standard deviations of a first difference.
    scatter = np.median(np.abs(np.diff(values, 4))) if len(values) >= 12 else 0
    return float(rounding + scatter)
