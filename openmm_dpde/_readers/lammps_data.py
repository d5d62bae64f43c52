"""Read the particles and the box of a LAMMPS data file of `atom_style dpd`."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from openmm import Vec3, unit

from .._errors import InvalidValueError
from .._units import BOLTZMANN
from .compression import MEBIBYTE
from .lammps_sections import Layout, Section, readLayout
from .text import TextFile, readText

MAX_BYTES = 2048 * MEBIBYTE

# A style's length, velocity and temperature in nm, nm/ps and K. Masses are amu in all three.
_UNITS = {"metal": (0.1, 0.1, 1.0), "real": (0.1, 100.0, 1.0), "lj": (1.0, 1.0, 1 / BOLTZMANN)}
_ATOM_COLUMNS = ("id", "type", "internal temperature", "x", "y", "z")
_IMAGE_COLUMNS = ("x image flag", "y image flag", "z image flag")
_BOUNDS = ("xlo xhi", "ylo yhi", "zlo zhi")
_VECTORS = ("avec", "bvec", "cvec")
_HEADER = {"atoms", "atom types", "xy xz yz", "abc origin", *_BOUNDS, *_VECTORS}
_OTHER_STYLE = re.compile("atomic|charge|bond|angle|molecular|full|sphere|hybrid|sph|[emt]dpd")
_UNUSED_HEADER = re.compile(r"(bond|angle|dihedral|improper) types|extra \w+ per atom")


@dataclass(frozen=True, eq=False)
class LammpsData:
    """The contents of a LAMMPS data file, with particles in order of id.

    Attributes
    ----------
    positions
        (N, 3) in nm, with image flags applied and no shift of origin.
    velocities
        (N, 3) in nm/ps; zero if the file has none, as in LAMMPS.
    masses
        (N,) in amu; None if the file leaves them to the input script.
    types
        (N,) integers, numbered from 1 as in the file.
    internalTemperatures
        (N,) in K.
    boxVectors
        Three `Vec3` in nm, in the reduced form that OpenMM requires.
    origin
        The lower corner of the box, a `Vec3` in nm.
    ids
        (N,) ascending integers, which may have gaps.
    """

    positions: unit.Quantity
    velocities: unit.Quantity
    masses: unit.Quantity | None
    types: NDArray[np.int64]
    internalTemperatures: unit.Quantity
    boxVectors: unit.Quantity
    origin: unit.Quantity
    ids: NDArray[np.int64]


def readLammpsData(path: str | os.PathLike[str], units: str) -> LammpsData:
    """Read a LAMMPS data file of `atom_style dpd`, converted to OpenMM's units.

    Parameters
    ----------
    path
        The file, plain or gzipped, of at most 2 GiB of text.
    units
        "metal", "real" or "lj", as in the script's `units` command. With "lj", length, mass and time are read as
        nm, amu and ps, and T = T*/kB.

    Raises
    ------
    ValueError
        The file is broken or ambiguous; the message names the line.

    >>> data = readLammpsData("fluid.data", "metal")
    >>> system.setDefaultPeriodicBoxVectors(*data.boxVectors)
    >>> for mass in data.masses:
    ...     system.addParticle(mass)
    """
    if not isinstance(units, str) or units not in _UNITS:
        raise InvalidValueError(f"units must be 'metal', 'real' or 'lj', not {units!r}.")
    length, speed, temperature = _UNITS[units]
    layout = readLayout(readText(path, MAX_BYTES))
    _checkHeader(layout, units)
    labels = _readLabels(layout)
    atoms = _readAtoms(layout, labels)
    ids, types = atoms[:, :2].astype(np.int64).T
    masses = _readMasses(layout, labels)

    origin, box = _readBox(layout)
    positions = atoms[:, 3:6] + (atoms[:, 6:] @ box if atoms.shape[1] > 6 else 0)
    velocities = _readVelocities(layout, ids)
    if "avec" in layout.header:
        # OpenMM needs a along x and b in the xy plane, so turn everything about the origin.
        rotation, triangle = np.linalg.qr(box.T)
        rotation *= np.sign(np.diag(triangle))
        box = np.tril(box @ rotation)
        positions = origin + (positions - origin) @ rotation
        velocities = velocities @ rotation
    return LammpsData(
        positions=unit.Quantity(positions * length, unit.nanometer),
        velocities=unit.Quantity(velocities * speed, unit.nanometer / unit.picosecond),
        masses=None if masses is None else unit.Quantity(masses[types - 1], unit.dalton),
        types=types,
        internalTemperatures=unit.Quantity(atoms[:, 2] * temperature, unit.kelvin),
        boxVectors=unit.Quantity(_reduce(box * length), unit.nanometer),
        origin=unit.Quantity(Vec3(*(origin * length).tolist()), unit.nanometer),
        ids=ids,
    )


def _checkHeader(layout: Layout, units: str) -> None:
    file, firstLine = layout.file, min((i for i, _ in layout.header.values()), default=0)
    layout.count("atoms")
    for index, line in enumerate(file.lines[:firstLine]):
        stated = re.search(r"write_data.*\bunits = (\w+)", line)
        if stated and stated[1] != units:
            raise file.error(index, f"LAMMPS wrote this file in {stated[1]} units, but units={units!r}.")
    for keyword, (index, values) in layout.header.items():
        known = keyword in _HEADER or _UNUSED_HEADER.fullmatch(keyword)
        if not known and values != [0] and index >= layout.header["atoms"][0]:
            raise file.error(index, f"atom_style dpd has no header line '{keyword}'.")


def _readBox(layout: Layout) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    general = any(keyword in layout.header for keyword in _VECTORS)
    # A 2D file may leave out z, which then runs from -0.5 to 0.5 as in LAMMPS.
    for keyword in _VECTORS[:2] if general else _BOUNDS[:2]:
        if keyword not in layout.header:
            raise layout.file.error(None, f"the header has no '{keyword}' line for the box.")
    if general:
        box = np.array([layout.values(keyword, [0, 0, 1]) for keyword in _VECTORS], float)
        if np.linalg.det(box) <= 0:
            raise layout.file.error(layout.header["avec"][0], "avec, bvec and cvec must span a right-handed box.")
        return np.array(layout.values("abc origin", [0, 0, 0]), float), box
    lower, upper = np.array([layout.values(keyword, [-0.5, 0.5]) for keyword in _BOUNDS]).T
    for keyword, low, high in zip(_BOUNDS, lower, upper, strict=True):
        if low >= high:
            raise layout.file.error(layout.header[keyword][0], f"the lower bound {low} must be below {high}.")
    box = np.diag(upper - lower)
    box[1, 0], box[2, 0], box[2, 1] = layout.values("xy xz yz", [0, 0, 0])
    return lower, box


def _reduce(box: NDArray[np.float64]) -> tuple[Vec3, ...]:
    """Choose the least tilted vectors that span the same lattice."""
    for row, other in ((2, 1), (2, 0), (1, 0)):
        box[row] -= box[other] * round(box[row, other] / box[other, other])
    return tuple(Vec3(*vector) for vector in box.tolist())


def _readLabels(layout: Layout) -> dict[str, int]:
    section = layout.sections.get("atom type labels", Section(0, "", ""))
    labels = {}
    for index, row in zip(section.indices, section.rows, strict=True):
        words = row.split()
        if len(words) != 2 or words[1] in labels:
            raise layout.file.error(index, "expected a type and a label of its own.")
        labels[words[1]] = layout.file.integer(index, words[0], "type")
    return labels


def _readAtoms(layout: Layout, labels: dict[str, int]) -> NDArray[np.float64]:
    file, section = layout.file, layout.sections.get("atoms")
    if section is None:
        raise file.error(len(file.lines) - 1, "the file ends without an Atoms section.")
    style = section.comment.lower().partition(" ")[0]
    if _OTHER_STYLE.fullmatch(style):
        raise file.error(section.line, f"the file is of atom_style {style}, not dpd.")
    hasImages = bool(section.rows) and len(section.rows[0].split()) == 9
    atoms = layout.table(section, "atoms", _ATOM_COLUMNS + _IMAGE_COLUMNS * hasImages, labels)
    _checkTypes(layout, section, atoms[:, 1])
    _check(file, section, atoms[:, 2] >= 0, atoms[:, 2], "the internal temperature {} is negative.")
    for flags in atoms[:, 6:].T:
        _check(file, section, flags % 1 == 0, flags, "the image flag {} is not a whole number.")
    return atoms[_order(file, section, atoms[:, 0], "id")]


def _readVelocities(layout: Layout, ids: NDArray[np.int64]) -> NDArray[np.float64]:
    section = layout.sections.get("velocities")
    if section is None:
        return np.zeros((len(ids), 3))
    table = layout.table(section, "atoms", ("id", "vx", "vy", "vz"), {})
    _check(layout.file, section, np.isin(table[:, 0], ids), table[:, 0], "no atom has the id {}.")
    return table[_order(layout.file, section, table[:, 0], "id"), 1:]


def _readMasses(layout: Layout, labels: dict[str, int]) -> NDArray[np.float64] | None:
    section = layout.sections.get("masses")
    if section is None:
        return None
    types, masses = layout.table(section, "atom types", ("type", "mass"), labels).T
    _checkTypes(layout, section, types)
    _check(layout.file, section, masses > 0, masses, "the mass {} is not positive.")
    return masses[_order(layout.file, section, types, "type")]


def _checkTypes(layout: Layout, section: Section, types: NDArray[np.float64]) -> None:
    count = layout.count("atom types")
    valid = (types % 1 == 0) & (types >= 1) & (types <= count)
    cause = f"the type {{}} is not one of the header's atom types, 1 to {count}."
    _check(layout.file, section, valid, types, cause)


def _order(file: TextFile, section: Section, keys: NDArray[np.float64], meaning: str) -> NDArray[np.intp]:
    """Return the order that sorts the rows, whose keys must be distinct and positive."""
    valid = (keys % 1 == 0) & (keys >= 1) & (keys < 2**53)
    _check(file, section, valid, keys, f"the {meaning} {{}} is not a positive whole number.")
    order = np.argsort(keys, kind="stable")
    valid[order[1:]] = np.diff(keys[order]) > 0
    _check(file, section, valid, keys, f"the {meaning} {{}} appears twice in this section.")
    return order


def _check(file: TextFile, section: Section, valid: NDArray[np.bool_], values: NDArray[np.float64], cause: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        raise file.error(section.indices[row], cause.format(f"{values[row]:.15g}"))
