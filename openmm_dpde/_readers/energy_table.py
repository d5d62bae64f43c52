"""Read u(T) from a file: choose the columns, check the rows and convert the units."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from itertools import pairwise
from numbers import Integral

import numpy as np
from numpy.typing import NDArray
from openmm import unit

from .._errors import InvalidValueError
from .._units import BOLTZMANN
from .compression import MEBIBYTE
from .delimited import DelimitedTable, readDelimitedTable
from .header_units import COLUMN_NAMES, GivenUnit
from .lammps_table import findSection, isLammpsTable, readEnergyColumn
from .summary_rows import checkForSums
from .text import TextFile, quote, readText

MAX_BYTES = 32 * MEBIBYTE

_CAPACITY_NAME = re.compile(r"c_?[vp](?![a-z])|.*(capacity|specific heat)", re.IGNORECASE)
_UNIT_AT_END = re.compile(r"\s*(?:[(\[][^()\[\]]*[)\]]|(?:_|/|\sin\s)\s*[^\s()\[\]_]+)$")
# fix eos/table/rx tabulates enthalpies, and takes (n + 3/2) kB T from them for a particle of n molecules.
_ENTHALPY_EXCESS = 2.5 * BOLTZMANN


def readEnergyTable(
    path: str | os.PathLike[str],
    *,
    energyUnit: unit.Unit | unit.Quantity,
    temperatureUnit: unit.Unit | unit.Quantity = unit.kelvin,
    keyword: str | None = None,
    species: str | None = None,
    columns: Sequence[int | str] | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return ascending temperatures in K and energies in kJ/mol.

    `TabulatedEOS.fromFile` documents the arguments.
    """
    units = GivenUnit.fromArgument("temperature", temperatureUnit), GivenUnit.fromArgument("energy", energyUnit)
    file = readText(path, MAX_BYTES)
    if isLammpsTable(file):
        if columns is not None:
            raise file.error(None, "this is a LAMMPS table. Pass species=, not columns=.")
        section = findSection(file, keyword, units)
        rows = readEnergyColumn(file, section, species)
        if section.parameters:
            rows = _withoutEnthalpyExcess(file, rows, _ENTHALPY_EXCESS * units[0].size / units[1].size)
    elif keyword is not None or species is not None:
        raise file.error(
            None,
            "keyword= and species= are for LAMMPS tables, and this file has no "
            "'N count' line. Choose from a plain table with columns=.",
        )
    else:
        rows = _readPlainTable(file, columns, units)
    _, temperatures, energies = np.array(sortRows(file, rows)).T
    return temperatures * units[0].size, energies * units[1].size


def _readPlainTable(
    file: TextFile, columns: Sequence[int | str] | None, units: tuple[GivenUnit, GivenUnit]
) -> list[tuple[int, float, float]]:
    table = readDelimitedTable(file, "a temperature and an energy")
    chosen = _guessColumns(table) if columns is None else _findColumns(table, columns)
    if any(stated.kind == "thermal" for stated in table.checkUnits(dict(zip(chosen, units, strict=True)))[chosen[1]]):
        name = quote(table.name(chosen[1]))
        raise file.error(table.headerLine, f"column {name} is divided by kB T. Save the energy itself.")
    indices, values = [index for index, _ in table.rows], table.numbers({"temperature": chosen[0], "energy": chosen[1]})
    checkForSums(file, indices, *values)
    return list(zip(indices, *values, strict=True))


def _withoutEnthalpyExcess(
    file: TextFile, rows: list[tuple[int, float, float]], excess: float
) -> list[tuple[int, float, float]]:
    rows = [(index, kelvin, enthalpy - excess * kelvin) for index, kelvin, enthalpy in sortRows(file, rows)]
    for (_, _, lastEnergy), (index, _, energy) in pairwise(rows):
        if energy <= lastEnergy:
            raise file.error(
                index,
                "a table with species holds enthalpies, which must rise by more than 2.5 kB for each kelvin. Check "
                "energyUnit. If the column is the internal energy, remove the species from the 'N count' line.",
            )
    return rows


def _guessColumns(table: DelimitedTable) -> tuple[int, int]:
    filled = sorted({i for _, row in table.rows for i, cell in enumerate(row) if cell})
    names = {i: table.names[i] for i in filled if i < len(table.names)}
    temperatures = [i for i, name in names.items() if COLUMN_NAMES["temperature"].match(name)]
    energies = [i for i, name in names.items() if COLUMN_NAMES["energy"].match(name)]
    place = table.rows[0][0] if table.headerLine is None else table.headerLine
    cure = "columns=(temperature, energy) with names from the header or positions from 0."
    if len(filled) != 2:
        if len(temperatures) == len(energies) == 1 and temperatures != energies:
            return temperatures[0], energies[0]
        raise table.file.error(place, f"cannot tell which of the {len(filled)} columns to read. Pass {cure}")
    first, second = filled
    if temperatures == [second] or energies == [first]:
        if table.hasHeader:
            first, second = second, first
        elif temperatures == [second] or " " not in names.get(second, ""):
            cause = "this line is taken as a title, so the first column is the temperature."
            table.file.warn(place, f"{cause} To be sure of the order, pass {cure}")
    if _CAPACITY_NAME.match(table.name(second)):
        raise table.file.error(
            place,
            f"column {quote(names[second])} holds heat capacities, not energies. Use TabulatedEOS.fromHeatCapacity.",
        )
    return first, second


def _findColumns(table: DelimitedTable, columns: Sequence[int | str]) -> tuple[int, int]:
    if np.ndim(columns) != 1 or len(columns) != 2:
        raise InvalidValueError(f"columns must be a pair (temperature, energy), not {columns!r}.")
    temperature, energy = (_findColumn(table, column) for column in columns)
    if temperature == energy:
        raise InvalidValueError(f"columns={columns!r} names one column twice.")
    return temperature, energy


def _findColumn(table: DelimitedTable, column: int | str) -> int:
    if isinstance(column, str):
        wanted = column.strip().casefold()
        names = [name.casefold() for name in table.names]
        matches = [i for i, name in enumerate(names) if name == wanted]
        matches = matches or [i for i, name in enumerate(names) if _UNIT_AT_END.sub("", name) == wanted]
        if len(matches) != 1:
            raise table.file.error(
                table.headerLine,
                f"{len(matches)} columns are named {column!r}; the names are "
                f"{table.names}. Give one of them, or a position from 0.",
            )
        return matches[0]
    width = max(len(row) for _, row in table.rows)
    if not isinstance(column, Integral) or not 0 <= column < width:
        raise table.file.error(table.rows[0][0], f"there is no column {column!r}. Give one from 0 to {width - 1}.")
    return int(column)


def sortRows(file: TextFile, rows: list[tuple[int, float, float]]) -> list[tuple[int, float, float]]:
    """Return rows of line index, temperature and energy in ascending order. They must all rise or all fall."""
    if len(rows) < 2:
        raise file.error(rows[0][0] if rows else None, "a table needs at least two rows.")
    # Most steps decide the direction, so that the stray row gets the blame.
    direction = 1 if sum(np.sign(b[1] - a[1]) for a, b in pairwise(rows)) >= 0 else -1
    for index, temperature, _ in rows:
        if temperature < 0:
            raise file.error(index, f"the temperature {temperature} is negative. Use an absolute scale.")
    for (before, lastTemperature, lastEnergy), (index, temperature, energy) in pairwise(rows):
        if direction * (temperature - lastTemperature) <= 0:
            raise file.error(
                index,
                f"the temperature {temperature} follows {lastTemperature} on line "
                f"{before + 1}. Sort the rows by temperature, and remove repeats and padding.",
            )
        if direction * (energy - lastEnergy) <= 0:
            raise file.error(
                index,
                f"the energy {energy} follows {lastEnergy} on line {before + 1}, but "
                "energy must rise with temperature. Remove rows that only pad the table. If the energies are rounded "
                "or noisy, write more digits or keep fewer rows.",
            )
    _warnOfScatter(file, rows)
    return rows[::direction]


def _warnOfScatter(file: TextFile, rows: list[tuple[int, float, float]]) -> None:
    """The heat capacity is the slope between two rows, so rounding shows in it long before it shows in the energy."""
    lines, temperatures, energies = np.array(rows).T
    changes = np.diff(np.log(np.abs(np.diff(energies))) - np.log(np.abs(np.diff(temperatures))))
    jumps = np.flatnonzero(np.abs(changes) > 0.1)
    turns = jumps[1:][np.diff(np.sign(changes[jumps])) != 0]
    # A phase transition turns the heat capacity twice, and a table may have a few.
    if len(turns) > 8:
        file.warn(
            int(lines[turns[0]]),
            f"from here on the heat capacity jumps up and down {len(turns)} times by more than 10%, as it does if the "
            "energies are rounded or noisy. Write more digits, or keep fewer rows.",
        )
