"""Tell whether one column of a table has the wrong sign or unit to be the derivative of another."""

import numpy as np

from .differences import Floats

_NUM_STRETCHES = 24
# The nearest wrong unit, bohr for angstrom, is a factor of 1.89 away.
_TOLERANCE = 0.15


def findContradiction(x: Floats, values: Floats, derivatives: Floats) -> tuple[int, float] | None:
    """Return a row and the ratio of the derivative to the slope of the values there, if most of the table is so wrong.

    The lower and upper sums bound the integral over a stretch however coarse the table is, and a stretch averages over
    noise. The stretches vote, so a capped core, a kink or a jump at the cutoff decides nothing.
    """
    steps = np.diff(values)
    if steps.any() != derivatives.any():
        return int(np.argmax(np.abs(steps if steps.any() else derivatives))), 0 if steps.any() else np.inf
    starts = np.unique(np.linspace(0, len(x) - 1, _NUM_STRETCHES, endpoint=False).astype(int))

    def integrate(heights: Floats) -> Floats:
        return np.add.reduceat(heights * np.diff(x), starts)

    left, right = derivatives[:-1], derivatives[1:]
    lower, upper = integrate(np.minimum(left, right)), integrate(np.maximum(left, right))
    change, integral = np.diff(values[[*starts, -1]]), (lower + upper) / 2
    # For independent errors, the median fourth difference is four standard deviations of a first difference.
    noise = np.median(np.abs(np.diff(values, 4))) if len(values) >= 12 else 0
    if not steps.all() and steps.any():
        noise += 1.5 * np.abs(steps[steps != 0]).min()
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
            return int(starts[wrong][typical]), float(ratios[typical])
    return None
