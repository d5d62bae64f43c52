"""Find the rows of a table that hold its curve: not those that stand for a core, nor those that pad a tail."""

import numpy as np

from .._errors import InvalidValueError, warn
from .differences import Floats, findRounding, largestNearby
from .fitting import MIN_ROWS, fitCurve

#: In kJ/mol/nm. Devices add up forces as integers, which overflow at 2e9.
_STEEPEST = 1e8
#: In kJ/mol: 10 kB T at room temperature, and an energy that no pair reaches.
_THERMAL, _UNREACHED = 25, 1000


def preparePairPotential(
    r: Floats, energies: Floats, forces: Floats | None, cutoff: float | None = None
) -> tuple[Floats, Floats, Floats]:
    """Return the distances, energies and forces of the knots, in nm and kJ/mol."""
    first = countPaddedRows(r, energies, forces) if len(r) >= MIN_ROWS and len(r) == len(energies) else 0
    if not _isUsable(r, energies, forces, slice(first, None)):
        return r, energies, np.zeros_like(r) if forces is None else forces
    first += _countCoreRows(r[first:], energies[first:], None if forces is None else forces[first:])
    if cutoff is not None and not r[first] * (1 + 1e-6) < cutoff <= r[-1] * (1 + 1e-6):
        raise InvalidValueError(
            f"cutoff is {cutoff:g} nm, but the table runs from {r[first]:g} to {r[-1]:g} nm. Give one in that range."
        )
    r, energies, slopes = r[first:], energies[first:].copy(), None if forces is None else -forces[first:]

    # The tail starts at the first of the rows that repeat the last energy and have no force.
    isFlat = (energies == energies[-1]) & (True if slopes is None else slopes == 0)
    tail = len(r) - int(np.argmin(isFlat[::-1]))
    jumps, lastChecked = False, cutoff or np.inf
    if tail < len(r) and (energies[-1] == 0 or lastChecked <= r[tail] * (1 + 1e-6)):
        r, energies, slopes = r[: tail + 1], energies[: tail + 1], None if slopes is None else slopes[: tail + 1]
        jumps = _undoJump(r, energies, slopes)
    elif (
        cutoff is None and len(r) - tail > max(MIN_ROWS, len(r) / 10) and abs(energies[-1]) > 2 * findRounding(energies)
    ):
        warn(
            f"The table has the constant energy {energies[-1]:g} kJ/mol from r = {r[tail]:g} nm on, which costs time "
            "and jumps to 0 at the cutoff. Subtract it, or give fromFile() a cutoff."
        )
        lastChecked = r[max(0, tail - 2)]

    visited = (-largestNearby(-energies, 1, 1) < energies[-1] + _THERMAL) & (r < lastChecked)
    r, energies, slopes = fitCurve(r, energies, slopes, visited, "r = {:.4g} nm")
    if cutoff is not None and cutoff < r[-1] * (1 - 1e-6):
        r, energies, slopes = _cutAt(cutoff, r, energies, slopes)
    elif cutoff is not None and cutoff > r[-1] * (1 + 1e-6) and not jumps:
        r, energies, slopes = np.append(r, cutoff), np.append(energies, 0), np.append(slopes[:-1], [0, 0])
    return r, energies, -slopes


def prepareDensityEnergy(rho: Floats, energies: Floats, slopes: Floats | None = None) -> list[list[float]]:
    """Return the densities, energies and slopes of the knots. Like an expression, the table ends where it diverges."""
    rows = slice(max(2, len(energies) - int(np.argmax(np.abs(energies[::-1]) < 1e18))) if len(energies) else 0)
    if not _isUsable(rho, energies, slopes, rows):
        return [rho.tolist(), energies.tolist(), (np.zeros_like(rho) if slopes is None else slopes).tolist()]
    rho, energies = rho[rows], energies[rows]
    # No table resolves the infinite slope that many energies have at a density of 0.
    visited = (energies < energies.min() + _UNREACHED) & (np.arange(len(rho)) > 2)
    knots = fitCurve(rho, energies, None if slopes is None else slopes[rows], visited, "rho = {:.4g}")
    return [column.tolist() for column in knots]


def countPaddedRows(r: Floats, energies: Floats, forces: Floats | None) -> int:
    """Count the first rows that hold infinity, NaN or zeros in place of a core that is too steep to write."""
    given = forces if forces is not None and len(forces) == len(r) else np.zeros_like(r)
    undefined = ~(np.isfinite(energies) & np.isfinite(given)) | ((r == 0) & (np.abs(energies) >= 1e10))
    first = int(np.argmin(undefined | ((energies == 0) & (given == 0))))
    if first and first + 1 < len(r):
        # Zeros are padding if the energy jumps after them, and data if it rises from them.
        energy, following = energies[first], energies[first + 1 :]
        isPeak = abs(energy) >= np.abs(np.nan_to_num(following)).max()
        jumps = isPeak or abs(energy) > 2 * abs(following[0] - energy)
        if jumps and (r[0] == 0 or first > 1 or forces is not None or (isPeak and energy > 0)):
            return _leaveOut(first, r, energies)
    return _leaveOut(int(np.argmin(undefined)), r, energies)


def _isUsable(x: Floats, values: Floats, slopes: Floats | None, rows: slice) -> bool:
    """What is not usable goes on unchanged to the C++ class, which names the entry."""
    columns = [x, values] if slopes is None else [x, values, slopes]
    isFinite = all(len(column) == len(x) and np.isfinite(column[rows]).all() for column in columns)
    return bool(isFinite and len(x[rows]) >= 2 and x[0] >= 0 and (np.diff(x) > 0).all())


def _countCoreRows(r: Floats, energies: Floats, forces: Floats | None) -> int:
    """Count the first rows that are capped at a constant, or too steep for single precision."""
    with np.errstate(over="ignore"):
        steepness = np.abs(np.diff(energies) / np.diff(r))
    limit = max(_STEEPEST, 100 * np.median(steepness[-len(r) // 4 :]))
    count = int(np.flatnonzero(steepness > limit).max(initial=-1)) + 1
    capped = int(np.argmin(energies == energies[0]))
    if capped > 1 and len(r) >= MIN_ROWS:
        # A low, flat core may be meant, unless the forces deny it.
        work = 0 if forces is None else np.median(forces[:capped]) * (r[capped - 1] - r[0])
        if energies[0] - energies[-1] >= _UNREACHED / 2 or work > 0.02 * abs(energies[0]) + findRounding(energies):
            count = max(count, capped)
    return _leaveOut(min(count, len(r) - 2), r, energies)


def _leaveOut(count: int, r: Floats, energies: Floats) -> int:
    """Return the count of rows, and warn if those that remain do not continue into a core, as for hard spheres."""
    if 1 < count < len(r) - 1 and r[count] < r[count + 1]:
        atZero = energies[count] + (energies[count] - energies[count + 1]) * r[count] / (r[count + 1] - r[count])
        if atZero < energies[count:].min() + _THERMAL / 5:
            warn(
                f"The first {count} rows of the table stand for a core and are left out, but the next ones hardly "
                "repel, so particles can overlap. Add rows in which the energy rises toward the core."
            )
    return count


def _undoJump(r: Floats, energies: Floats, slopes: Floats | None) -> bool:
    """Where a column drops to its padding in the last row, put its limit from below there. Tell if the energy did."""

    def jumps(column: Floats) -> bool:
        steps = np.abs(np.diff(column[-4:]))
        return len(r) >= MIN_ROWS and steps[-1] > 3 * steps[:-1].max() + 2 * findRounding(column)

    def extrapolate(column: Floats) -> float:
        return np.polyfit(r[-4:-1] - r[-1], column[-4:-1], 1 if findRounding(column) else 2)[-1]

    if slopes is not None and jumps(slopes):
        slopes[-1] = extrapolate(slopes)
    if not jumps(energies):
        return False
    energies[-1] = extrapolate(energies) if slopes is None else energies[-2] + slopes[-2:].mean() * (r[-1] - r[-2])
    return True


def _cutAt(cutoff: float, r: Floats, energies: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
    """End the knots with one on the cubic that passes the cutoff."""
    end = max(1, int(np.searchsorted(r, cutoff * (1 - 1e-6))))
    width, t, left, right = r[end] - r[end - 1], cutoff - r[end - 1], slopes[end - 1], slopes[end]
    secant = (energies[end] - energies[end - 1]) / width
    cubic = np.polynomial.Polynomial(
        [energies[end - 1], left, (3 * secant - 2 * left - right) / width, (left + right - 2 * secant) / width**2]
    )
    return np.append(r[:end], cutoff), np.append(energies[:end], cubic(t)), np.append(slopes[:end], cubic.deriv()(t))
