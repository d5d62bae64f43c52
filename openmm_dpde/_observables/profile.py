"""Density, flow, temperatures and stress in slabs along an axis."""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import openmm
from numpy.typing import ArrayLike, NDArray
from openmm import app, unit

from .._errors import InvalidValueError
from .._forces.deformation import findVelocityGradient
from .._integrator import findIntegrator
from .._loader import native
from .._particles import findContext, getMasses, toIndices
from .._units import BAR, BOLTZMANN, LENGTH, PRESSURE, Dimension, Value, asFlag, asInteger
from .pressure import toMatrices

_SPEED = unit.nanometer / unit.picosecond
_AREA = Dimension(unit.nanometer**2, "nm^2")
_AXES: dict[object, int] = {"x": 0, "y": 1, "z": 2, 0: 0, 1: 1, 2: 2}
_MAX_BINS = 1_000_000

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Profile:
    """One value for each bin, at one instant. A value that a bin cannot have is NaN.

    Attributes
    ----------
    centers
        The middle of each bin along the axis, in nm.
    counts
        The number of moving particles; walls and virtual sites are not counted.
    numberDensity
        Of moving particles, in 1/nm^3 (1/nm^2 in two dimensions).
    massDensity
        In amu/nm^3 (amu/nm^2 in two dimensions).
    velocity
        (numBins, 3), the velocity of the bin's centre of mass in nm/ps, with the flow of a `BoxDeformation`. NaN
        without a moving particle.
    kineticTemperature
        In K, of the motion about `velocity`. NaN if that motion has no degree of freedom, as with fewer than two
        moving particles.
    internalTemperature
        In K, by the moment estimator over the bin's particles, walls included and reservoirs left out. A bin with
        only reservoirs has their mean temperature, and an empty bin NaN.
    stress
        (numBins, 3, 3), the pressure tensor in bar, so positive under compression. Its kinetic part is that of the
        motion about `velocity`, and each particle has half the virial of its pairs. None unless it was asked for.
    compositions
        From the name of each species to its mean number of molecules in the particles that have a `ReactiveEOS`. NaN
        in a bin without one. Empty for a run without reactions.
    """

    centers: unit.Quantity
    counts: NDArray[np.int64]
    numberDensity: unit.Quantity
    massDensity: unit.Quantity
    velocity: unit.Quantity
    kineticTemperature: unit.Quantity
    internalTemperature: unit.Quantity
    stress: unit.Quantity | None = None
    compositions: dict[str, Floats] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"compositions": {}} | state)  # a pickle of 0.1.0 has none


def computeProfile(
    context: openmm.Context | app.Simulation,
    axis: str | int,
    numBins: int,
    *,
    limits: Value = None,
    particles: ArrayLike | None = None,
    crossSection: Value = None,
    stress: bool = False,
) -> Profile:
    """Measure density, flow and both temperatures in equal slabs along an axis.

    Particles joined by constraints go into one bin together, by their centre of mass.
    In a triclinic box the slabs are parallel to the other two box vectors.

    Parameters
    ----------
    context
        A `Context` or `Simulation` that has a `DPDEIntegrator`.
    axis
        "x", "y" or "z", or 0, 1 or 2.
    numBins
        The number of slabs, at most a million.
    limits
        (lower, upper) in nm; particles outside are left out. The default is the periodic box from 0, or without
        periodic boundaries the span of the particles. A periodic range may start anywhere and be up to one box
        long.
    particles
        The indices of the particles to use, such as one species; default all.
    crossSection
        The area of a slab in nm^2 (its length in nm in two dimensions), for the densities. The default is that of
        the periodic box, or without periodic boundaries that of the bounding box of the particles that are counted.
        If these are only a random sample of all particles, it is that of the bounding box of all.
    stress
        Also measure the pressure tensor. All Forces between particles must be those of this package.

    Examples
    --------
    >>> profile = computeProfile(simulation, "x", 20)
    >>> plt.plot(profile.centers / unit.nanometer, profile.internalTemperature / unit.kelvin)
    """
    context = findContext(context)
    integrator, system = findIntegrator(context.getIntegrator()), context.getSystem()
    dimensions = integrator.getNumDimensions()
    if not isinstance(axis, str | Integral) or _AXES.get(axis, 3) >= dimensions:
        raise InvalidValueError(f"axis must be one of {list('xyz'[:dimensions])}, not {axis!r}.")
    numBins = asInteger("numBins", numBins)
    if not 1 <= numBins <= _MAX_BINS:
        raise InvalidValueError(f"numBins must be a positive integer of at most {_MAX_BINS:,}, not {numBins}.")
    count = system.getNumParticles()
    chosen = np.zeros(count, bool)
    chosen[slice(None) if particles is None else toIndices("particles", particles, count)] = True

    state = context.getState(positions=True, velocities=True)
    positions = state.getPositions(asNumpy=True).value_in_unit(unit.nanometer)
    velocities = state.getVelocities(asNumpy=True).value_in_unit(_SPEED)
    if not (np.isfinite(positions).all() and np.isfinite(velocities).all()):
        raise InvalidValueError("A position or velocity is not finite: the simulation has blown up.")
    velocities[:, dimensions:] = 0
    masses = getMasses(system)
    run = integrator._cpp.run
    box = None
    if integrator.getUsesPeriodicBoundaryConditions():
        box = state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.nanometer)
        box = box[:dimensions, :dimensions]

    native.moveToCentres(run, positions)
    positions = positions[:, :dimensions]
    edges, bins = _assignBins(positions, box, _AXES[axis], numBins, limits)
    bins[~chosen] = numBins
    extents = _openExtents(positions, (bins < numBins) & (masses > 0)) if box is None else np.diag(box)
    volume = (edges[1] - edges[0]) * _crossSection(np.delete(extents, _AXES[axis]), crossSection)

    def total(values: ArrayLike) -> Floats:
        return np.bincount(bins, np.asarray(values, float), numBins + 1)[:numBins].astype(float)

    counts, mass = total(masses > 0), total(masses)
    flow = np.column_stack([_ratio(total(masses * v), mass) for v in velocities.T])
    squares = sum(
        (v - u.take(bins, mode="clip")) ** 2 for v, u in zip(velocities.T, np.nan_to_num(flow).T, strict=True)
    )
    # Each constraint takes one degree of freedom, and the measured flow one a dimension.
    freedoms = dimensions * (counts - 1) - total(native.countConstraints(run))
    kinetic = _ratio(total(masses * squares), BOLTZMANN * freedoms)

    internal = _ratio(*map(total, run.getEstimatorTerms("moment").reshape(-1, 2).T))
    if np.isnan(internal).any():  # a slab of reservoirs has their mean temperature
        temperatures = run.getInternalTemperatures()
        internal = np.where(np.isnan(internal), _ratio(total(temperatures), total(temperatures > 0)), internal)

    tensors = None
    if asFlag("stress", stress):
        tensors = toMatrices(native.sumStressByBin(int(context.this), bins, np.nan_to_num(flow).ravel()).reshape(-1, 6))
        tensors[:, dimensions:] = tensors[:, :, dimensions:] = 0
        thickness = 1 if dimensions == 3 else state.getPeriodicBoxVectors()[2][2].value_in_unit(unit.nanometer)
        tensors = PRESSURE.quantity(tensors / (volume * thickness * BAR))

    if (gradient := findVelocityGradient(context)).any() and box is not None:
        carried = _wrap(positions, box, _AXES[axis], edges[0]) @ gradient[:, :dimensions].T
        flow += np.column_stack([_ratio(total(masses * u), mass) for u in carried.T])

    amounts = integrator.getCompositions()
    reactors = total(np.any(list(amounts.values()), axis=0)) if amounts else counts

    perVolume = unit.nanometer**-dimensions
    return Profile(
        centers=unit.Quantity((edges[1:] + edges[:-1]) / 2, unit.nanometer),
        counts=counts.astype(np.int64),
        numberDensity=unit.Quantity(counts / volume, perVolume),
        massDensity=unit.Quantity(mass / volume, unit.dalton * perVolume),
        velocity=unit.Quantity(flow, _SPEED),
        kineticTemperature=unit.Quantity(kinetic, unit.kelvin),
        internalTemperature=unit.Quantity(internal, unit.kelvin),
        stress=tensors,
        compositions={name: _ratio(total(values), reactors) for name, values in amounts.items()},
    )


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    result = np.full(len(numerator), np.nan)
    return np.divide(numerator, denominator, out=result, where=denominator > 0)


def _wrap(positions: Floats, box: Floats, axis: int, lower: float) -> Floats:
    """The images in the box, which starts at `lower` along the axis."""
    start = np.eye(len(box))[axis] * lower / box[axis, axis]
    wrapped: Floats = positions - np.floor(positions @ np.linalg.inv(box) - start) @ box
    return wrapped


def _assignBins(
    positions: Floats, box: Floats | None, axis: int, numBins: int, limits: Value
) -> tuple[Floats, NDArray[np.intp]]:
    """Return the bin edges and each particle's bin, `numBins` for one outside them."""
    if box is None:
        coordinates = positions[:, axis]
        default = coordinates.min(), coordinates.max()
    else:
        # Shear the box upright, so that the slabs are periodic too.
        period = box[axis, axis]
        coordinates = positions @ np.linalg.inv(box / period)[:, axis]
        default = 0.0, period
    bounds = np.array(default) if limits is None else LENGTH.array("limits", limits)
    if bounds.shape != (2,):
        raise InvalidValueError(f"limits must be a pair (lower, upper), not {limits!r}.")
    lower, upper = bounds
    if not -np.inf < lower < upper < np.inf:
        raise InvalidValueError(f"The profile would run from {lower} to {upper} nm. Pass limits with lower < upper.")
    if box is None:
        inside = (coordinates >= lower) & (coordinates <= upper)
    else:
        if upper - lower > period * (1 + 1e-9):
            raise InvalidValueError(f"limits span {upper - lower} nm, more than the box's {period} nm.")
        coordinates = np.maximum(coordinates - period * np.floor((coordinates - lower) / period), lower)
        inside = (coordinates < upper) | (upper - lower >= period * (1 - 1e-9))
    edges = np.linspace(lower, upper, numBins + 1)
    bins = np.clip((coordinates - lower) * (numBins / (upper - lower)), 0, numBins - 1).astype(np.intp)
    # Rounding must not decide on which side of an edge a lattice site lies.
    bins -= (coordinates < edges[bins]) & (bins > 0)
    bins += (coordinates >= edges[bins + 1]) & (bins < numBins - 1)
    return edges, np.where(inside, bins, numBins)


def _openExtents(positions: Floats, counted: NDArray[np.bool_]) -> Floats:
    """Return the edges of the region that the counted particles fill."""
    whole, count = np.ptp(positions, axis=0), int(counted.sum())
    if count < 2:
        return whole
    own = np.ptp(positions[counted], axis=0)
    # A few tracers do not reach the edges of their fluid. This bounds the chance that a random sample is so narrow.
    chance = count * _ratio(own, whole) ** (count - 1)
    return np.where((own > 0) & (chance < 1e-4), own, whole)


def _crossSection(extents: Floats, given: Value) -> float:
    size = extents.prod() if given is None else (LENGTH, _AREA)[len(extents) - 1].scalar("crossSection", given)
    if not 0 < size < np.inf:
        raise InvalidValueError(f"A slab's cross-section is {size}. Pass a positive crossSection.")
    return float(size)
