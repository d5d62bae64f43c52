"""Write the state of a Context as a LAMMPS data file of `atom_style dpd`."""

from __future__ import annotations

import os
import string
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np
import openmm
from numpy.typing import NDArray
from openmm import app, unit

from .._errors import InvalidValueError
from .._forces import PairForce
from .._forces.deformation import findVelocityGradient
from .._integrator import DPDEIntegrator, findIntegrator
from .._particles import findContext, getMasses, getParticleTypes
from .._readers.lammps_data import unitSizes
from .common import COMPRESSED_SUFFIXES

Floats = NDArray[np.float64]

# LAMMPS wants a mass for every number up to the highest type.
_MAX_TYPE = 100_000
# LAMMPS drops the rest of a longer line.
_MAX_LINE = 254
_PLAIN_IN_NAMES = string.punctuation.replace("%", "")


def writeLammpsData(path: str | os.PathLike[str], context: openmm.Context | app.Simulation, units: str) -> None:
    """Write box, types, masses, positions, velocities, internal temperatures and compositions as `atom_style dpd`.

    The types are the integrator's, or if it has none those of one of this package's Forces. They are raised by one if
    type 0 is among them. If one is negative or above 100,000, they are numbered from 1 in ascending order. LAMMPS has
    one mass a type, so each further mass within a type gets a new number. `LammpsData.originalTypes` undoes all this.

    Compositions go into the section ``rx_SPECIES``, as LAMMPS writes them for a `fix rx` with the ID ``rx``.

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
    velocities += (positions - images @ box) @ findVelocityGradient(context).T * (length / speed)
    ids, amounts = np.arange(1, len(types) + 1), integrator.getCompositions()
    amountRows = list(_rows(ids, *amounts.values())) if amounts else []
    if any(len(row) > _MAX_LINE for row in amountRows):
        warnings.warn(
            f"With {len(amounts)} species, rows of {path} exceed the {_MAX_LINE} characters that LAMMPS reads. "
            "readLammpsData reads them whole. For LAMMPS, first round the amounts with setCompositions.",
            stacklevel=2,
        )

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
        if amounts:
            yield f"\nrx_SPECIES # {' '.join(f'd_{quote(name, _PLAIN_IN_NAMES)}' for name in amounts)}\n"
            yield from amountRows

    _replaceFile(Path(path), lines())


def _findTypes(integrator: DPDEIntegrator, system: openmm.System) -> NDArray[np.int64]:
    count = system.getNumParticles()
    types = getParticleTypes(integrator, count)
    for force in filter(PairForce.isinstance, system.getForces()):
        own = np.fromiter(map(PairForce.cast(force).getParticleType, range(count)), np.int64)
        types = types if types.any() else own
        _, first, inverse = np.unique(types, return_index=True, return_inverse=True)
        if (own != own[first][inverse]).any():
            warnings.warn(
                f"A data file has one type a particle, so it loses the types of the {force.getName()}. "
                "To keep them, give the integrator types that tell the same particles apart.",
                stacklevel=3,
            )
    return types


def _numberTypes(types: NDArray[np.int64], masses: Floats) -> tuple[NDArray[np.int64], list[str]]:
    """Return each particle's type in LAMMPS, and the rows of the Masses section."""
    if types.min() < 0 or types.max() > _MAX_TYPE:
        wanted = np.unique(types, return_inverse=True)[1] + 1
    else:
        wanted = types + int(types.min() == 0)
    kinds, first, inverse = np.unique(np.column_stack([types, masses]), axis=0, return_index=True, return_inverse=True)
    unused = "1 # no particle"
    rows, numbers = [unused] * wanted.max(), np.zeros(len(kinds), np.int64)
    for kind in np.argsort(first):
        ours, mass, number = int(kinds[kind, 0]), kinds[kind, 1], wanted[first[kind]]
        if rows[number - 1] == unused:
            numbers[kind] = number
        else:
            rows.append(unused)
            numbers[kind] = len(rows)
        rows[numbers[kind] - 1] = f"{mass} # type {ours}" if mass else f"1 # walls of type {ours}"
    if not masses.all():
        warnings.warn(
            f"LAMMPS has no massless particles, so the walls (its types {sorted(numbers[kinds[:, 1] == 0].tolist())}) "
            "get a mass of 1 there. Leave them out of the groups that it integrates.",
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
