"""What finite differences tell of one column: its slopes, its scatter and its rounding. Rows may be unevenly spaced."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def _weigh(x: Floats, width: int) -> Floats:
    """Return the weights of the highest divided difference of each `width` rows, scaled to pass noise unchanged."""
    windows = sliding_window_view(x, width)
    weights = np.ones_like(windows)
    for k in range(width):
        gaps = (windows - windows[:, [k]]) / (windows[:, [-1]] - windows[:, [0]])
        gaps[:, k] = 1
        weights /= gaps
    return weights / np.sqrt((weights**2).sum(axis=1, keepdims=True))


def measureRoughness(x: Floats, y: Floats, width: int) -> Floats:
    """Return how far each `width` rows are from a polynomial through all but one. For noise it is about its size."""
    return np.abs((_weigh(x, width) * sliding_window_view(y, width)).sum(axis=1))


def largestNearby(values: Floats, before: int, after: int) -> Floats:
    """Return the largest of each value, so many before it and so many after it."""
    return sliding_window_view(np.pad(values, (before, after), "edge"), before + after + 1).max(axis=1)


def findRounding(y: Floats) -> float:
    """Return the unit of the last digit, or 0. The differences of a rounded column are multiples of it."""
    if len(y) < 5:
        return 0.0
    differences = np.abs(np.diff(y, 4))
    smallest = np.sort(differences[differences > 1e-13 * largestNearby(np.abs(y), 0, 4)[:-4]])[:12]
    # A few differences may be the kinks of an exact polynomial. The smallest may be several units.
    for unit in smallest[0] / np.arange(1, 4) if len(smallest) == 12 else ():
        if np.abs(smallest / unit - np.round(smallest / unit)).max() < 0.01:
            return float(unit)
    return 0.0


def estimateSlopes(x: Floats, y: Floats) -> Floats:
    """Differentiate a polynomial through seven rows. They lie to one side where a kink or a steep core is near."""
    width = min(len(x), 7)
    weights, xs, ys = _weigh(x, width), sliding_window_view(x, width), sliding_window_view(y, width)
    roughness = measureRoughness(x, y, width) + findRounding(y) + 1e-15 * np.abs(ys).max(axis=1)
    slopes, errors = np.zeros_like(x), np.full_like(x, np.inf)
    for place in range(width):
        gaps = xs[:, [place]] - xs
        gaps[:, place] = 1
        found = (weights * (ys - ys[:, [place]]) / gaps).sum(axis=1) / weights[:, place]
        error = roughness / np.abs(weights[:, place]) * (1 + abs(place - width // 2))
        better = np.flatnonzero(error < errors[place : place + len(error)])
        slopes[better + place], errors[better + place] = found[better], error[better]
    return slopes
