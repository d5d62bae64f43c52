"""Read a potential from a file: a pair energy against distance, or LAMMPS's multi/lucy energy against density."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from openmm import unit

from .delimited import DelimitedTable, readDelimitedTable
from .energy_table import MAX_BYTES
from .header_units import COLUMN_NAMES, GivenUnit
from .lammps_table import TableSection, findSection, isLammpsTable
from .slopes import findContradiction
from .summary_rows import checkForSums
from .text import TextFile, parseNumber, quote, readText

Floats = NDArray[np.float64]

_NOT_FINITE = re.compile(r"|[+-]?(inf(inity)?|nan(\(\w*\))?|∞|1\.#\w+|[\d.]+e\+?\d{3,})|n/?a|#.+|\*+", re.IGNORECASE)
_SLOPE_NAME = re.compile(r"\W*([d∂][uve]\w*(\(r\))?\s*[/_]?\s*[d∂][rx](?![a-z])|[uve]'|deriv|grad)", re.IGNORECASE)
_FORCE_NAME = re.compile(r"f(?![a-z])|.*force", re.IGNORECASE)
_ENERGY_NAME = re.compile(r"(u|v|e|w|pe|pot|epot|pmf|phi|φ)(?![a-z])|.*(energ|potential)", re.IGNORECASE)
_ERROR_NAME = re.compile(r".*(err|std|uncert)", re.IGNORECASE)
_VOTCA_FLAGS = {"i", "o", "u"}
# At r = 0, table generators write such a number where they mean infinity.
_STAND_IN = 1e10


@dataclass(frozen=True)
class _Rows:
    """Columns in the file's units, with the line index of each row."""

    lines: NDArray[np.intp]
    x: Floats
    energies: Floats
    forces: Floats | None

    def take(self, key: slice) -> _Rows:
        return _Rows(
            self.lines[key], self.x[key], self.energies[key], None if self.forces is None else self.forces[key]
        )


def readPairTable(
    path: str | os.PathLike[str],
    *,
    energyUnit: unit.Unit | unit.Quantity,
    lengthUnit: unit.Unit | unit.Quantity,
    keyword: str | None = None,
) -> tuple[Floats, Floats, Floats | None]:
    """Return increasing distances in nm, energies in kJ/mol, and forces in kJ/mol/nm if the file has them."""
    length, energy = GivenUnit.fromArgument("length", lengthUnit), GivenUnit.fromArgument("energy", energyUnit)
    file = readText(path, MAX_BYTES)
    if isLammpsTable(file):
        rows = _readSection(file, findSection(file, keyword, (length, energy)), "distance", "force")
        rows = _withoutPadding(_ascending(file, rows, "distance"))
    elif keyword is not None:
        raise file.error(None, "keyword= is for LAMMPS tables, and this file has no 'N count' line. Leave it out.")
    else:
        rows = _withEndForces(_withoutPadding(_ascending(file, _readColumns(file, length, energy), "distance")))
    _requireFinite(file, rows, "force")
    if rows.forces is None:
        return rows.x * length.size, rows.energies * energy.size, None
    _checkSlopes(file, rows, -rows.forces, "force", "-dU/dr")
    return rows.x * length.size, rows.energies * energy.size, rows.forces * (energy.size / length.size)


def readMultiLucyTable(
    path: str | os.PathLike[str],
    *,
    energyUnit: unit.Unit | unit.Quantity,
    lengthUnit: unit.Unit | unit.Quantity,
    keyword: str | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Return the rows of a `pair_style multi/lucy` table: rho in 1/nm^3, E in kJ/mol and dE/drho in kJ/mol nm^3.

    LAMMPS's energy is pi h^4/84 times E, with h in the file's unit of length. That factor is left to the caller.
    """
    length, energy = GivenUnit.fromArgument("length", lengthUnit), GivenUnit.fromArgument("energy", energyUnit)
    file = readText(path, MAX_BYTES)
    if not isLammpsTable(file):
        raise file.error(None, "this is no multi/lucy table, which has a keyword and then a line 'N count'.")
    rows = _readSection(file, findSection(file, keyword, (length, energy)), "density", "derivative")
    rows = _ascending(file, rows, "density")
    _requireFinite(file, rows, "derivative")
    assert rows.forces is not None
    _checkSlopes(file, rows, rows.forces, "derivative", "dE/drho")
    volume = length.size**3
    return rows.x / volume, rows.energies * energy.size, rows.forces * (energy.size * volume)


def _readSection(file: TextFile, section: TableSection, abscissa: str, slope: str) -> _Rows:
    spacing = _readParameters(file, section)
    rows = section.rows(file, 4, f"index, {abscissa}, energy and {slope}")
    if len(rows) < 2:
        raise file.error(section.countLine, "a table needs at least two rows.")

    def readColumn(column: int, meaning: str) -> Floats:
        return np.array([_readValue(file, index, words[column], meaning) for index, words in rows])

    lines, x = np.array([index for index, _ in rows]), np.array([file.number(i, w[1], abscissa) for i, w in rows])
    if spacing is not None:
        # LAMMPS then computes the column, and disregards what the rows say.
        power, low, high = spacing
        listed, x = x, np.linspace(low**power, high**power, len(rows)) ** (1 / power)
        for row in np.flatnonzero(np.abs(listed - x) > np.gradient(x) / 2 + 1e-3 * x)[:1]:
            file.warn(
                int(lines[row]),
                f"the {abscissa} is {listed[row]:g}, but line {section.countLine + 1} makes it {x[row]:g}, which "
                "counts as it does in LAMMPS. Remove the range from that line to use the column.",
            )
    return _Rows(lines, x, readColumn(2, "energy"), readColumn(3, slope))


def _readParameters(file: TextFile, section: TableSection) -> tuple[int, float, float] | None:
    """Return the power in which the rows are evenly spaced, and their range, if the section gives them."""
    spacing, index = None, section.countLine
    for start in range(0, len(section.parameters), 3):
        name, *words = section.parameters[start : start + 3]
        if name == "BITMAP":
            raise file.error(index, "a BITMAP table is not read. Write it again with pair_write's style r or rsq.")
        if name not in ("R", "RSQ", "FPRIME", "FP") or len(words) != 2:
            raise file.error(
                index, f"expected R, RSQ or FPRIME and two numbers but found {quote(' '.join([name, *words]))}."
            )
        low, high = (file.number(index, word, f"value of {name}") for word in words)
        if name in ("R", "RSQ"):
            if not 0 <= low < high < 1e150:
                raise file.error(index, f"{name} runs from {low:g} to {high:g}. Give a rising range from 0 or more.")
            spacing = (1 if name == "R" else 2), low, high
    return spacing


def _readValue(file: TextFile, index: int, word: str, meaning: str) -> float:
    value = parseNumber(word)
    if value is not None:
        return value
    return math.nan if _NOT_FINITE.fullmatch(word) else file.number(index, word, meaning)


def _readColumns(file: TextFile, length: GivenUnit, energy: GivenUnit) -> _Rows:
    table = readDelimitedTable(file, "a distance and an energy", emptyStart=True)
    hasFlags = all(row[-1] in _VOTCA_FLAGS for _, row in table.rows)
    if hasFlags:
        if file.name.endswith(".force"):
            raise file.error(None, "VOTCA keeps forces in a .force file. Integrate it, and read the .pot file.")
        # VOTCA marks an undefined value with u.
        table = replace(table, rows=[(index, row) for index, row in table.rows if row[-1] != "u"] or table.rows[:1])
    # Between the energy and the flag, VOTCA may have the energy's error.
    distance, *others = (0, 1) if hasFlags else _chooseColumns(table)
    force = GivenUnit("force", "energyUnit/lengthUnit", energy.size / length.size, energy.isCustom or length.isCustom)
    table.checkUnits(dict(zip((distance, *others), (length, energy, force), strict=False)))

    defined = [
        all(column < len(row) and not _NOT_FINITE.fullmatch(row[column]) for column in others) for _, row in table.rows
    ]
    # Undefined rows get a harmless value, so that all distances are read and checked together.
    width = max(distance, *others) + 1
    rows = [
        (index, row if isDefined else [*["0"] * distance, *row[distance : distance + 1], *["0"] * width])
        for (index, row), isDefined in zip(table.rows, defined, strict=True)
    ]
    meanings = dict(zip(("distance", "energy", "force"), (distance, *others), strict=False))
    x, energies, *forces = np.array(replace(table, rows=rows).numbers(meanings))
    lines = [index for index, _ in rows]
    energies[~np.array(defined)] = math.nan
    checkForSums(file, lines, x.tolist(), energies.tolist())
    if forces and _SLOPE_NAME.match(name := table.name(others[1])) and "-" not in re.split(r"\w", name)[0]:
        forces[0] = -forces[0]
    return _Rows(np.array(lines), x, energies, forces[0] if forces else None)


def _chooseColumns(table: DelimitedTable) -> tuple[int, ...]:
    """Return the columns of the distance, the energy, and the force if there is one."""
    filled = sorted({i for _, row in table.rows for i, cell in enumerate(row) if cell})
    names = {i: table.name(i) for i in filled if not _ERROR_NAME.match(table.name(i))}
    forces = [i for i, name in names.items() if _FORCE_NAME.match(name) or _SLOPE_NAME.match(name)]
    energies = [i for i, name in names.items() if _ENERGY_NAME.match(name) and i not in forces]
    distances = [i for i, name in names.items() if COLUMN_NAMES["length"].match(name) and i not in forces + energies]
    place = table.rows[0][0] if table.headerLine is None else table.headerLine
    if len(filled) == 7 and not (len(energies) == len(distances) == 1 and len(forces) < 2):
        return _chooseGromacsColumns(table, filled)
    if len(distances) == len(energies) == 1 and len(forces) < 2:
        return *distances, *energies, *forces
    if distances and forces and not energies and len(filled) == 2:
        raise table.file.error(place, "the table has forces but no energies. Add their integral as a column.")
    filled = list(names)
    if (
        len(filled) in (3, 4)
        and filled[0] not in distances
        and _isRowNumber(table, filled[0], filled[1], len(filled) == 4)
    ):
        filled = filled[1:]
    inOrder = all(found in ([], filled[i : i + 1]) for i, found in enumerate((distances, energies, forces)))
    if len(filled) not in (2, 3) or (distances and not inOrder):
        raise table.file.error(
            place,
            f"cannot tell which of the {len(names)} columns to read. Keep those of the distance, the energy and "
            "the force, or name them r, U and F in a header.",
        )
    return tuple(filled)


def _column(table: DelimitedTable, column: int) -> Floats:
    """Return a column roughly, to see what it holds. What is no number becomes 0."""
    return np.array([parseNumber("".join(row[column : column + 1]).replace(",", ".")) or 0 for _, row in table.rows])


def _isRowNumber(table: DelimitedTable, column: int, following: int, isSpare: bool) -> bool:
    numbers, distances = _column(table, column), _column(table, following)
    counts = (np.abs(np.diff(numbers)) == 1).all() and (numbers % 1 == 0).all()
    return bool(counts and (isSpare or (distances.min() >= 0 and (np.diff(distances) > 0).all())))


def _chooseGromacsColumns(table: DelimitedTable, filled: list[int]) -> tuple[int, ...]:
    """GROMACS has r, then a function and its force for each of the Coulomb, dispersion and repulsion terms."""
    used = [i for i in (1, 3, 5) if _column(table, filled[i]).any() or _column(table, filled[i + 1]).any()] or [5]
    if len(used) > 1:
        raise table.file.error(
            table.rows[0][0],
            f"{len(used)} of the three functions in this GROMACS table are not zero, and their factors (charges, C6 "
            "and C12) are in the topology. Save their weighted sum as three columns: distance, energy and force.",
        )
    return filled[0], filled[used[0]], filled[used[0] + 1]


def _ascending(file: TextFile, rows: _Rows, abscissa: str) -> _Rows:
    # Most steps decide the direction, so that the stray row gets the blame.
    direction = 1 if np.sign(np.diff(rows.x)).sum() >= 0 else -1
    for row in np.flatnonzero(rows.x < 0)[:1]:
        raise file.error(int(rows.lines[row]), f"the {abscissa} {rows.x[row]:g} is negative. Check the columns.")
    for row in np.flatnonzero(direction * np.diff(rows.x) <= 0)[:1]:
        raise file.error(
            int(rows.lines[row + 1]),
            f"the {abscissa} {rows.x[row + 1]:g} follows {rows.x[row]:g} on line {rows.lines[row] + 1}. "
            "Sort the rows and remove repeats, or write more digits.",
        )
    return rows.take(slice(None, None, direction))


def _withoutPadding(rows: _Rows) -> _Rows:
    """Leave out the first rows if they only stand for a core that is too steep to write."""
    forces = np.zeros_like(rows.x) if rows.forces is None else rows.forces
    undefined = np.isnan(rows.energies + forces) | ((rows.x == 0) & (np.abs(rows.energies) >= _STAND_IN))
    empty = undefined | ((rows.energies == 0) & (forces == 0))
    first = int(np.argmin(empty))
    if first and first + 1 < len(rows.x):
        # Zeros are padding if the energy jumps after them, and data if it rises from them.
        energy, following = rows.energies[first], rows.energies[first + 1 :]
        isPeak = abs(energy) >= np.abs(np.nan_to_num(following)).max()
        jumps = isPeak or abs(energy) > 2 * abs(following[0] - energy)
        if jumps and (rows.x[0] == 0 or first > 1 or rows.forces is not None or (isPeak and energy > 0)):
            return rows.take(slice(first, None))
    return rows.take(slice(int(np.argmin(undefined)), None))


def _withEndForces(rows: _Rows) -> _Rows:
    """Replace the zero that a central difference, such as VOTCA's, leaves as the force of the first and last row."""
    if rows.forces is None or len(rows.x) < 20:
        return rows
    forces = rows.forces.copy()
    for end, inner, limit in ((0, 1, math.inf), (-1, -2, 1.25)):
        secant = -(rows.energies[end] - rows.energies[inner]) / (rows.x[end] - rows.x[inner])
        # A force that really falls to zero gives a half here.
        if forces[end] == 0 and forces[inner] != 0 and 0.8 < secant / forces[inner] < limit:
            forces[end] = 2 * secant - forces[inner]
    return replace(rows, forces=forces)


def _requireFinite(file: TextFile, rows: _Rows, slope: str) -> None:
    for row in np.flatnonzero(np.isnan(rows.energies + (0 if rows.forces is None else rows.forces)))[:1]:
        index = int(rows.lines[row])
        raise file.error(
            index,
            f"the energy or the {slope} in {quote(file.lines[index].strip())} is missing or not finite. "
            "Correct or remove the row.",
        )
    if len(rows.x) < 2:
        raise file.error(int(rows.lines[0]), "a table needs at least two rows with a finite energy.")


def _checkSlopes(file: TextFile, rows: _Rows, derivatives: Floats, name: str, definition: str) -> None:
    found = findContradiction(rows.x, rows.energies, derivatives)
    if found is None:
        return
    if found.ratio in (0, math.inf):
        flat, other = (name, "energy") if found.ratio == 0 else ("energy", name)
        cause = f"the {flat} column is constant, which contradicts the {other} column. Fill it in"
    elif found.ratio < 0:
        cause = f"the {name} column has the wrong sign: it is {found.ratio:.3g} times {definition}. Correct it"
    else:
        cause = (
            f"the {name} column is {found.ratio:.3g} times {definition} of the energy column, so it seems to have "
            "another unit. Write it in the units of the other columns"
        )
    otherwise = ", or give distances and energies alone" if name == "force" else ""
    raise file.error(int(rows.lines[found.row]), f"{cause}{otherwise}.")
