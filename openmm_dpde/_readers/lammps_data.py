"""Read the particles, the bonds and the box of a LAMMPS data file."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray
from openmm import Vec3, unit

from .._errors import InvalidValueError
from .._units import BOLTZMANN, HEAT_CAPACITY
from .atom_styles import STYLES, TOPOLOGY, checkGuess, describeDoubt, findStatedStyle, guessStyle
from .compression import MEBIBYTE
from .lammps_sections import Layout, Section, readLayout
from .text import TextFile, readText
from .unit_names import ELECTRONVOLT

MAX_BYTES = 2048 * MEBIBYTE

# A style's length, velocity and temperature in nm, nm/ps and K. Masses are amu in all three.
_UNITS = {"metal": (0.1, 0.1, 1.0), "real": (0.1, 100.0, 1.0), "lj": (1.0, 1.0, 1 / BOLTZMANN)}
ENERGY_UNITS = {"metal": ELECTRONVOLT, "real": 4.184, "lj": 1.0}
_IMAGE_COLUMNS = ("x image flag", "y image flag", "z image flag")
_BOUNDS = ("xlo xhi", "ylo yhi", "zlo zhi")
_VECTORS = ("avec", "bvec", "cvec")
_HEADER = {"atoms", "atom types", "xy xz yz", "abc origin", *_BOUNDS, *_VECTORS}
_UNUSED_HEADER = re.compile(r"(bond|angle|dihedral|improper) types|extra \w+ per atom|crossterms")
_OUR_MASS = re.compile(r"#\s*(walls of )?type (-?\d{1,10})\s*$")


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
        (N,) in amu; None if the file leaves them to the input script. The walls of `writeLammpsData` have 0 again.
    types
        (N,) integers, numbered from 1 as in the file.
    internalTemperatures
        (N,) in K for the styles dpd and edpd, or else None.
    boxVectors
        Three `Vec3` in nm, in the reduced form that OpenMM requires.
    origin
        The lower corner of the box, a `Vec3` in nm.
    ids
        (N,) ascending integers, which may have gaps.
    molecules
        (N,) integers as in the file; None if the style has none.
    charges
        (N,) in elementary charges, which with "lj" are the file's numbers; None if the style has none.
    bonds, angles
        (M, 2) and (K, 3) indices of particles in these arrays, from 0 and in the order of the file. They may be empty.
    bondTypes, angleTypes
        (M,) and (K,) integers, numbered from 1 as in the file.
    heatCapacities
        (N,) in kJ/mol/K for the style edpd, or else None.
    compositions
        From the name of each species of `fix rx` to its molecules, (N,), for `setCompositions`. It may be empty.
    originalTypes
        (N,) the types before `writeLammpsData` numbered them for LAMMPS; None for a file from elsewhere.
    """

    positions: unit.Quantity
    velocities: unit.Quantity
    masses: unit.Quantity | None
    types: NDArray[np.int64]
    internalTemperatures: unit.Quantity | None
    boxVectors: unit.Quantity
    origin: unit.Quantity
    ids: NDArray[np.int64]
    molecules: NDArray[np.int64] | None = None
    charges: unit.Quantity | None = None
    bonds: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), np.int64))
    bondTypes: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    angles: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 3), np.int64))
    angleTypes: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    heatCapacities: unit.Quantity | None = None
    compositions: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    originalTypes: NDArray[np.int64] | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older pickle lacks some of the fields that have defaults.
        vars(self).update(vars(LammpsData(**state)))


def unitSizes(units: str) -> tuple[float, float, float]:
    """Return the length, velocity and temperature of a LAMMPS unit style in nm, nm/ps and K."""
    if not isinstance(units, str) or units not in _UNITS:
        raise InvalidValueError(f"units must be 'metal', 'real' or 'lj', not {units!r}.")
    return _UNITS[units]


def readLammpsData(path: str | os.PathLike[str], units: str, *, atomStyle: str | None = None) -> LammpsData:
    """Read a LAMMPS data file, converted to OpenMM's units.

    Parameters
    ----------
    path
        The file, plain or compressed, of at most 2 GiB of text.
    units
        "metal", "real" or "lj", as in the script's `units` command. With "lj", length, mass and time are read as
        nm, amu and ps, and T = T*/kB.
    atomStyle
        "atomic", "charge", "bond", "angle", "molecular", "full", "dpd", "edpd" or "mdpd", as in the script's
        `atom_style` command. The default is the style that the Atoms line names, or else dpd. Then a file that may be
        of another style is refused, or read with a warning.

    Raises
    ------
    ValueError
        The file is broken or ambiguous; the message names the line.

    Examples
    --------
    >>> data = readLammpsData("fluid.data", "metal")
    >>> system.setDefaultPeriodicBoxVectors(*data.boxVectors)
    >>> for mass in data.masses:
    ...     system.addParticle(mass)
    """
    length, speed, temperature = unitSizes(units)
    if atomStyle is not None and (not isinstance(atomStyle, str) or atomStyle not in STYLES):
        raise InvalidValueError(f"atomStyle must be one of {', '.join(STYLES)}, not {atomStyle!r}.")
    layout = readLayout(readText(path, MAX_BYTES))
    layout.count("atoms")
    labels = _readLabels(layout, "atom")
    style, atoms = _readStyleAndAtoms(layout, labels, atomStyle, units)
    _checkHeader(layout, units, style)
    ids, types = atoms["id"].astype(np.int64), atoms["type"].astype(np.int64)
    masses, originalTypes = _readMasses(layout, labels, types)
    bonds, bondTypes = _readBonded(layout, "bond", 2, ids)
    angles, angleTypes = _readBonded(layout, "angle", 3, ids)

    def quantity(column: str, size: float, target: unit.Unit) -> unit.Quantity | None:
        return unit.Quantity(atoms[column] * size, target) if column in atoms else None

    origin, box = _readBox(layout)
    positions = np.column_stack([atoms[axis] for axis in "xyz"])
    if _IMAGE_COLUMNS[0] in atoms:
        positions += np.column_stack([atoms[column] for column in _IMAGE_COLUMNS]) @ box
    section = layout.sections.get("velocities")
    velocities = _readById(layout, section, ("vx", "vy", "vz"), ids) if section else np.zeros((len(ids), 3))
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
        masses=None if masses is None else unit.Quantity(masses, unit.dalton),
        types=types,
        internalTemperatures=quantity("internal temperature", temperature, unit.kelvin),
        boxVectors=unit.Quantity(_reduce(box * length), unit.nanometer),
        origin=unit.Quantity(Vec3(*(origin * length).tolist()), unit.nanometer),
        ids=ids,
        molecules=atoms["molecule"].astype(np.int64) if "molecule" in atoms else None,
        charges=quantity("charge", 1, unit.elementary_charge),
        bonds=bonds,
        bondTypes=bondTypes,
        angles=angles,
        angleTypes=angleTypes,
        heatCapacities=quantity("heat capacity", ENERGY_UNITS[units] / temperature, HEAT_CAPACITY.unit),
        compositions=_readCompositions(layout, ids),
        originalTypes=originalTypes,
    )


def _checkHeader(layout: Layout, units: str, style: str) -> None:
    file, firstLine = layout.file, min((i for i, _ in layout.header.values()), default=0)
    for index, line in enumerate(file.lines[:firstLine]):
        stated = re.search(r"write(?:_data|LammpsData).*\bunits = (\w+)", line)
        if stated and stated[1] != units:
            raise file.error(index, f"this file was written in {stated[1]} units, but units={units!r}.")
    for keyword, (index, values) in layout.header.items():
        known = keyword in _HEADER or keyword in TOPOLOGY.get(style, ()) or _UNUSED_HEADER.fullmatch(keyword)
        if not known and values != [0] and index >= layout.header["atoms"][0]:
            raise file.error(index, f"atom_style {style} has no header line '{keyword}'.")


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


def _readLabels(layout: Layout, kind: str) -> dict[str, int]:
    section = layout.sections.get(f"{kind} type labels", Section(0, "", ""))
    labels = {}
    for index, row in zip(section.indices, section.rows, strict=True):
        words = row.split()
        if len(words) != 2 or words[1] in labels:
            raise layout.file.error(index, "expected a type and a label of its own.")
        labels[words[1]] = layout.file.integer(index, words[0], "type")
    return labels


def _readStyleAndAtoms(
    layout: Layout, labels: dict[str, int], atomStyle: str | None, units: str
) -> tuple[str, dict[str, NDArray[np.float64]]]:
    file, section = layout.file, layout.sections.get("atoms")
    if section is None:
        raise file.error(len(file.lines) - 1, "the file ends without an Atoms section.")
    if not section.rows:
        raise file.error(section.line, "the Atoms section has no rows.")
    if stated := findStatedStyle(layout, section, atomStyle):
        return stated, _readAtoms(layout, section, labels, stated)
    style = guessStyle(layout, section)
    try:
        atoms = _readAtoms(layout, section, labels, style)
    except InvalidValueError as error:
        asGuessed = str(error).removeprefix(f"{file.name}, ")
        raise file.error(section.line, f"{describeDoubt(section)} As {style} it fails at {asGuessed}") from None
    if style == "dpd":
        checkGuess(layout, section, atoms["internal temperature"], units)
    return style, atoms


def _readAtoms(layout: Layout, section: Section, labels: dict[str, int], style: str) -> dict[str, NDArray[np.float64]]:
    """Return each column by its meaning, in order of id."""
    file, meanings = layout.file, ("id", *STYLES[style], "x", "y", "z")
    meanings += _IMAGE_COLUMNS * (len(section.rows[0].split()) == len(meanings) + 3)
    atoms = dict(zip(meanings, layout.table(section, "atoms", meanings, labels).T, strict=True))
    _checkTypes(layout, section, atoms["type"], "atom")
    for meaning, values in atoms.items():
        if meaning in ("internal temperature", "heat capacity"):
            _check(file, section, values >= 0, values, f"the {meaning} {{}} is negative.")
        elif meaning == "molecule" or meaning in _IMAGE_COLUMNS:
            valid = (values % 1 == 0) & (np.abs(values) < 2**53)
            _check(file, section, valid, values, f"the {re.sub('^[xyz] ', '', meaning)} {{}} is not a whole number.")
    order = _order(file, section, atoms["id"], "id")
    return {meaning: values[order] for meaning, values in atoms.items()}


def _readBonded(
    layout: Layout, kind: str, size: int, ids: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the particle indices and the type of each bond or angle."""
    file, section = layout.file, layout.sections.get(f"{kind}s")
    index, announced = layout.header.get(f"{kind}s", (None, [0]))
    if announced == [0] and (section is None or not section.rows):
        return np.empty((0, size), np.int64), np.empty(0, np.int64)
    if section is None:
        raise file.error(index, f"this line announces {kind}s, but the file has no {kind.title()}s section.")
    if announced == [0]:
        raise file.error(section.line, f"the header announces no {kind}s. Add a line '{len(section.rows)} {kind}s'.")
    table = layout.table(section, f"{kind}s", ("id", "type", *["atom"] * size), _readLabels(layout, kind))
    _checkTypes(layout, section, table[:, 1], kind)
    members = table[:, 2:]
    for column in members.T:
        _check(file, section, np.isin(column, ids), column, "no atom has the id {}.")
    distinct = np.diff(np.sort(members)).min(axis=1) > 0
    _check(file, section, distinct, table[:, 0], f"the {kind} {{}} has one atom twice.")
    return np.searchsorted(ids, members.astype(np.int64)).astype(np.int64), table[:, 1].astype(np.int64)


def _readById(layout: Layout, section: Section, meanings: Sequence[str], ids: NDArray[np.int64]) -> NDArray[np.float64]:
    table = layout.table(section, "atoms", ("id", *meanings), {})
    _check(layout.file, section, np.isin(table[:, 0], ids), table[:, 0], "no atom has the id {}.")
    return table[_order(layout.file, section, table[:, 0], "id"), 1:]


def _readCompositions(layout: Layout, ids: NDArray[np.int64]) -> dict[str, NDArray[np.float64]]:
    """Read the section of `fix rx`. Its twin, which ends in _OLD, only repeats the step before."""
    amounts: dict[str, NDArray[np.float64]] = {}
    for section in (each for keyword, each in layout.sections.items() if keyword.endswith("_species")):
        names = [unquote(word[2:]) for word in section.comment.split() if word.startswith("d_")]
        if not names or len({*amounts, *names}) < len(amounts) + len(names):
            layout.file.warn(section.line, "this section is not read. Name each species once, as in '# d_fuel d_gas'.")
            continue
        amounts.update(zip(names, _readById(layout, section, [f"amount of {n}" for n in names], ids).T, strict=True))
    return amounts


def _readMasses(
    layout: Layout, labels: dict[str, int], atomTypes: NDArray[np.int64]
) -> tuple[NDArray[np.float64] | None, NDArray[np.int64] | None]:
    """Return each particle's mass, and its original type if the comments of `writeLammpsData` give it."""
    section = layout.sections.get("masses")
    if section is None:
        return None, None
    types, masses = layout.table(section, "atom types", ("type", "mass"), labels).T
    _checkTypes(layout, section, types, "atom")
    _check(layout.file, section, masses > 0, masses, "the mass {} is not positive.")
    used, inverse = np.unique(_order(layout.file, section, types, "type")[atomTypes - 1], return_inverse=True)
    notes = [note for row in used if (note := _OUR_MASS.search(layout.file.lines[section.indices[row]]))]
    if len(notes) < len(used):
        return masses[used][inverse], None
    isWall = (masses[used] == 1) & [bool(note[1]) for note in notes]
    return np.where(isWall, 0, masses[used])[inverse], np.array([int(note[2]) for note in notes])[inverse]


def _checkTypes(layout: Layout, section: Section, types: NDArray[np.float64], kind: str) -> None:
    count = layout.count(f"{kind} types")
    if count >= 2**31:
        raise layout.file.error(layout.header[f"{kind} types"][0], f"give fewer than 2**31 {kind} types, as in LAMMPS.")
    valid = (types % 1 == 0) & (types >= 1) & (types <= count)
    cause = f"the type {{}} is not one of the header's {kind} types, 1 to {count}."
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
