"""Write the state of a Context as a LAMMPS data file of `atom_style dpd`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import openmm
from numpy.typing import NDArray
from openmm import app, unit

from .. import _forces
from .._errors import InvalidValueError
from .._integrator import DPDEIntegrator, findIntegrator
from .._particles import findContext, getMasses, getParticleTypes
from .._readers.lammps_data import unitSizes
from .common import COMPRESSED_SUFFIXES

Floats = NDArray[np.float64]

# LAMMPS wants a mass for every number up to the highest type.
_MAX_TYPE = 100_000


def writeLammpsData(path: str | os.PathLike[str], context: openmm.Context | app.Simulation, units: str) -> None:
    """Write box, types, masses, positions, velocities and internal temperatures as `atom_style dpd`.

    The types are the integrator's, or if it has none those of one of this package's Forces. They are raised by one if
    type 0 is among them. LAMMPS has one mass a type, so each further mass within a type gets a new number.

    Parameters
    ----------
    path
        The file name. A write that fails leaves an existing file as it was.
    context
        A `Context` or `Simulation` that has a `DPDEIntegrator`, and no constraints or virtual sites.
    units
        "metal", "real" or "lj", as for `readLammpsData`.

    Examples
    --------
    >>> writeLammpsData("final.data", simulation, "metal")
    """
    length, speed, temperature = unitSizes(units)
    if (suffix := Path(path).suffix).lower() in COMPRESSED_SUFFIXES:
        raise InvalidValueError(f"{path}: writeLammpsData does not compress. Leave out '{suffix}'.")
    context = findContext(context)
    integrator, system = findIntegrator(context.getIntegrator()), context.getSystem()
    state = context.getState(positions=True, velocities=True)
    positions = state.getPositions(asNumpy=True).value_in_unit(unit.nanometer) / length
    velocities = state.getVelocities(asNumpy=True).value_in_unit(unit.nanometer / unit.picosecond) / speed
    thetas = integrator.getInternalTemperatures().value_in_unit(unit.kelvin) / temperature
    for index in np.flatnonzero(~(thetas > 0))[:1]:
        raise InvalidValueError(
            f"Particle {index} has no internal temperature, and atom_style dpd needs one for each. "
            "A System with constraints or virtual sites cannot be written."
        )
    if not np.isfinite([positions, velocities]).all():
        raise InvalidValueError("A position or velocity is not finite: the simulation has blown up.")
    types, massRows = _numberTypes(_findTypes(integrator, system), getMasses(system))

    isFlat = integrator.getNumDimensions() == 2
    if isFlat:
        positions[:, 2] = velocities[:, 2] = 0
    if integrator.getUsesPeriodicBoundaryConditions():
        origin, box = np.zeros(3), state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.nanometer) / length
    else:
        margin = integrator.getCutoff().value_in_unit(unit.nanometer) / length
        origin, box = positions.min(axis=0) - margin, np.diag(np.ptp(positions, axis=0) + 2 * margin)
    if isFlat:
        origin[2], box[2] = -0.5, (0, 0, 1)
    images = np.floor((positions - origin) @ np.linalg.inv(box))
    ids = np.arange(1, len(types) + 1)

    def lines() -> Iterator[str]:
        yield f"LAMMPS data file via writeLammpsData, timestep = {state.getStepCount()}, units = {units}\n"
        yield f"{len(ids)} atoms\n{len(massRows)} atom types\n"
        for axis, low, high in zip("xyz", origin.tolist(), (origin + np.diag(box)).tolist(), strict=True):
            yield f"{low} {high} {axis}lo {axis}hi"
        if np.tril(box, -1).any():
            yield f"{box[1, 0]} {box[2, 0]} {box[2, 1]} xy xz yz"
        yield from ("\nMasses\n", *massRows, "\nAtoms # dpd\n")
        yield from _rows(ids, types, thetas, *(positions - images @ box).T, *images.astype(np.int64).T)
        yield "\nVelocities\n"
        yield from _rows(ids, *velocities.T)

    _replaceFile(Path(path), lines())


def _findTypes(integrator: DPDEIntegrator, system: openmm.System) -> NDArray[np.int64]:
    count = system.getNumParticles()
    types = getParticleTypes(integrator, count)
    classes = [getattr(_forces, name) for name in _forces.__all__]
    for force in system.getForces():
        for cls in classes:
            if not types.any() and hasattr(cls, "getParticleType") and cls.isinstance(force):
                types = np.fromiter(map(cls.cast(force).getParticleType, range(count)), np.int64)
    return types


def _numberTypes(types: NDArray[np.int64], masses: Floats) -> tuple[NDArray[np.int64], list[str]]:
    """Return each particle's type in LAMMPS, and the rows of the Masses section."""
    if types.max() > _MAX_TYPE:
        raise InvalidValueError(f"The type {types.max()} is too high for a data file. Number the types from 0 or 1.")
    shift = int(types.min() == 0)
    kinds, first, inverse = np.unique(np.column_stack([types, masses]), axis=0, return_index=True, return_inverse=True)
    unused = "1 # no particle"
    rows, numbers = [unused] * (types.max() + shift), np.zeros(len(kinds), np.int64)
    for kind in np.argsort(first):
        ours, mass = int(kinds[kind, 0]), kinds[kind, 1]
        if rows[ours + shift - 1] == unused:
            numbers[kind] = ours + shift
        else:
            rows.append(unused)
            numbers[kind] = len(rows)
        rows[numbers[kind] - 1] = f"{mass} # type {ours}" if mass else f"1 # walls of type {ours}"
    if not masses.all():
        warnings.warn(
            f"LAMMPS has no massless particles, so the walls (its types {sorted(numbers[kinds[:, 1] == 0].tolist())}) "
            "get a mass of 1. Leave them out of the groups that it integrates.",
            stacklevel=3,
        )
    return numbers[inverse.ravel()], [f"{number} {row}" for number, row in enumerate(rows, 1)]


def _rows(*columns: NDArray[np.generic]) -> Iterator[str]:
    return map(" ".join, zip(*(map(str, column.tolist()) for column in columns), strict=True))


def _replaceFile(path: Path, lines: Iterable[str]) -> None:
    # A device or a pipe cannot be replaced.
    isSpecial = path.exists() and not path.is_file()
    draft = path if isSpecial else Path(f"{path.resolve()}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding="ascii") as stream:
            stream.writelines(f"{line}\n" for line in lines)
        if not isSpecial:
            draft.replace(path.resolve())
    finally:
        if not isSpecial:
            draft.unlink(missing_ok=True)
