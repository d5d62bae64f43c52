"""Read a potential from a file: a pair energy against distance, or LAMMPS's multi/lucy energy against density."""

from __future__ import annotations

import math
import os
import re
from dataclasses import replace

import numpy as np
from openmm import unit

from .._samples import Floats, countPaddedRows, findContradiction
from .delimited import DelimitedTable, readDelimitedTable
from .energy_table import MAX_BYTES
from .header_units import COLUMN_NAMES, GivenUnit
from .lammps_table import TableSection, findSection, readSections
from .summary_rows import checkForSums
from .text import TextFile, parseNumber, quote

_NOT_FINITE = re.compile(r"|[+-]?(inf(inity)?|nan(\(\w*\))?|∞|1\.#\w+|[\d.]+e\+?\d{3,})|n/?a|#.+|\*+", re.IGNORECASE)
_SLOPE_NAME = re.compile(r"\W*([d∂][uve]\w*(\(r\))?\s*[/_]?\s*[d∂][rx](?![a-z])|[uve]'|deriv|grad)", re.IGNORECASE)
_FORCE_NAME = re.compile(r"f(?![a-z])|.*force", re.IGNORECASE)
_ENERGY_NAME = re.compile(r"(u|v|e|w|pe|pot|epot|pmf|phi|φ)(?![a-z])|.*(energ|potential)", re.IGNORECASE)
_ERROR_NAME = re.compile(r".*(err|std|uncert)", re.IGNORECASE)
_RDF_LABEL = re.compile(r'@\s*(title|yaxis\s+label)\s+"(g\(r\)|rdf|radial distribution( function)?)"', re.IGNORECASE)

# Below, a table is an array with these rows: the line index, x, the energy, and its derivative if the file has one.


def readPairTable(
    path: str | os.PathLike[str], *, energyUnit: unit.Unit, lengthUnit: unit.Unit, keyword: str | None = None
) -> tuple[Floats, Floats, Floats | None]:
    """Return increasing distances in nm, energies in kJ/mol, and forces in kJ/mol/nm if the file has them."""
    length, energy = GivenUnit.fromArgument("length", lengthUnit), GivenUnit.fromArgument("energy", energyUnit)
    file, sections = readSections(path, MAX_BYTES)
    if sections:
        table = _readSection(file, findSection(file, keyword, (length, energy), sections), "distance", "force")
    elif keyword is not None:
        raise file.error(None, "keyword= is for LAMMPS tables, and this file has no 'N count' line. Leave it out.")
    else:
        table = _readColumns(file, length, energy)
    table = _ascending(file, table, "distance")
    _warnOfDistribution(file, table[2])
    hasForces = len(table) > 3
    table = table[:, countPaddedRows(table[1], table[2], table[3] if hasForces else None) :]
    _check(file, table, -1, "force", "-dU/dr")
    return table[1] * length.size, table[2] * energy.size, table[3] * (energy.size / length.size) if hasForces else None


def readMultiLucyTable(
    path: str | os.PathLike[str], *, energyUnit: unit.Unit, lengthUnit: unit.Unit, keyword: str | None = None
) -> tuple[Floats, Floats, Floats]:
    """Return the rows of a `pair_style multi/lucy` table: rho in 1/nm^3, E in kJ/mol and dE/drho in kJ/mol nm^3.

    LAMMPS's energy is pi h^4/84 times E, with h in the file's unit of length. That factor is left to the caller.
    """
    length, energy = GivenUnit.fromArgument("length", lengthUnit), GivenUnit.fromArgument("energy", energyUnit)
    file, sections = readSections(path, MAX_BYTES)
    if not sections:
        raise file.error(None, "this is no multi/lucy table, which has a keyword and then a line 'N count'.")
    table = _readSection(file, findSection(file, keyword, (length, energy), sections), "density", "derivative")
    table = _ascending(file, table, "density")
    _check(file, table, 1, "derivative", "dE/drho")
    return table[1] / length.size**3, table[2] * energy.size, table[3] * (energy.size * length.size**3)


def _readSection(file: TextFile, section: TableSection, abscissa: str, slope: str) -> Floats:
    def read(index: int, word: str, meaning: str) -> float:
        return math.nan if _NOT_FINITE.fullmatch(word) else file.number(index, word, meaning)

    spacing = _readParameters(file, section)
    rows = section.rows(file, 4, f"index, {abscissa}, energy and {slope}")
    if len(rows) < 2:
        raise file.error(section.countLine, "a table needs at least two rows.")
    table = np.array(
        [(i, file.number(i, w[1], abscissa), read(i, w[2], "energy"), read(i, w[3], slope)) for i, w in rows]
    ).T
    if spacing is not None:
        # LAMMPS then computes the column, and disregards what the rows say.
        power, low, high = spacing
        x = np.linspace(low**power, high**power, len(rows)) ** (1 / power)
        for row in np.flatnonzero(np.abs(table[1] - x) > np.gradient(x) / 2 + 1e-3 * x)[:1]:
            file.warn(
                rows[row][0],
                f"the {abscissa} is {table[1, row]:g}, but line {section.countLine + 1} makes it {x[row]:g}, which "
                "counts as it does in LAMMPS. Remove the range from that line to use the column.",
            )
        table[1] = x
    return table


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


def _readColumns(file: TextFile, length: GivenUnit, energy: GivenUnit) -> Floats:
    table = readDelimitedTable(file, "a distance and an energy", emptyStart=True)
    hasFlags = all(row[-1] in ("i", "o", "u") for _, row in table.rows)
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
    return np.array([lines, x, energies, *forces])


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


def _ascending(file: TextFile, table: Floats, abscissa: str) -> Floats:
    lines, x = table[0].astype(int), table[1]
    # Most steps decide the direction, so that the stray row gets the blame.
    direction = 1 if np.sign(np.diff(x)).sum() >= 0 else -1
    for row in np.flatnonzero(x < 0)[:1]:
        raise file.error(lines[row], f"the {abscissa} {x[row]:g} is negative. Check the columns.")
    for row in np.flatnonzero(direction * np.diff(x) <= 0)[:1]:
        raise file.error(
            lines[row + 1],
            f"the {abscissa} {x[row + 1]:g} follows {x[row]:g} on line {lines[row] + 1}. "
            "Sort the rows and remove repeats, or write more digits.",
        )
    return table[:, ::direction]


def _warnOfDistribution(file: TextFile, values: Floats) -> None:
    tail = values[-len(values) // 5 :]
    risesToOne = len(values) >= 20 and 0 <= values.min() <= values[0] < 0.9 and np.abs(tail - 1).mean() < 0.1
    if risesToOne or any(map(_RDF_LABEL.match, file.lines[:100])):
        file.warn(None, "this looks like a radial distribution g(r), not an energy. Give a potential, as -kB T ln g.")


def _check(file: TextFile, table: Floats, sign: int, name: str, definition: str) -> None:
    """Refuse rows that are not finite, and a last column that is not `sign` times the derivative of the energies."""
    for index in table[0, np.isnan(table).any(axis=0)][:1].astype(int):
        row = quote(file.lines[index].strip())
        raise file.error(index, f"the energy or the {name} in {row} is missing or not finite. Correct or remove it.")
    if table.shape[1] < 2:
        raise file.error(int(table[0, 0]), "a table needs at least two rows with a finite energy.")
    if len(table) < 4 or (found := findContradiction(table[1], table[2], sign * table[3])) is None:
        return
    place, ratio = found
    if ratio in (0, math.inf):
        cause = f"the {'energy' if ratio else name} column is constant, which contradicts the other one"
    else:
        slip = "the wrong sign" if ratio < 0 else "another unit"
        cause = f"the {name} column has {slip}: it is {ratio:.3g} times {definition} of the energy column"
    otherwise = ", or give distances and energies alone" if name == "force" else ""
    raise file.error(int(table[0, place]), f"{cause}. Correct it{otherwise}.")
