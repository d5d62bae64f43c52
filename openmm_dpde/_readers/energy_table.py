"""Read u(T) from a file: choose the columns, check the rows and convert the units."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from itertools import pairwise
from numbers import Integral

import numpy as np
from numpy.typing import NDArray
from openmm import unit

from .._errors import InvalidTypeError, InvalidValueError
from .delimited import DelimitedTable, readDelimitedTable
from .lammps_table import isLammpsTable, readLammpsTable
from .text import MEBIBYTE, TextFile, quote, readText

MAX_BYTES = 32 * MEBIBYTE

_TEMPERATURE_NAME = re.compile(r"(t|temp|theta|θ)(?![a-z])|.*temperature", re.IGNORECASE)
_ENERGY_NAME = re.compile(r"(u|e|eps|epsilon|ε)(?![a-z])|.*energ", re.IGNORECASE)
_CAPACITY_NAME = re.compile(r"c_?[vp](?![a-z])|.*(capacity|specific heat)", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(r"\s*(?:[(\[]|_|/|\sin\s)\s*([^\s()\[\]_]+)\s*[)\]]?$")
_NOT_ABSOLUTE = {"c", "°c", "degc", "celsius", "f", "°f", "degf", "fahrenheit"}
# The units that a header may name, in K and in kJ/mol.
_TEMPERATURE_UNITS = {"k": 1.0, "kelvin": 1.0}
_ENERGY_UNITS = {"kj/mol": 1.0, "j/mol": 1e-3, "kcal/mol": 4.184, "cal/mol": 4.184e-3}
_ENERGY_UNITS |= {"ev": 96.48533, "mev": 0.09648533, "hartree": 2625.4996}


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
    scales = (
        _scale("temperatureUnit", temperatureUnit, unit.kelvin, "unit.kelvin"),
        _scale("energyUnit", energyUnit, unit.kilojoule_per_mole, "unit.ev"),
    )
    file = readText(path, MAX_BYTES)
    if isLammpsTable(file):
        if columns is not None:
            raise file.error(None, "this is a LAMMPS table. Pass species=, not columns=.")
        rows = readLammpsTable(file, keyword, species)
    elif keyword is not None or species is not None:
        raise file.error(
            None,
            "keyword= and species= are for LAMMPS tables, and this file has no "
            "'N count' line. Choose from a plain table with columns=.",
        )
    else:
        table = readDelimitedTable(file)
        chosen = _guessColumns(table) if columns is None else _findColumns(table, columns)
        _checkHeaderUnits(table, chosen, scales)
        values = table.numbers({"temperature": chosen[0], "energy": chosen[1]})
        rows = list(zip([index for index, _ in table.rows], *values, strict=True))
    _, temperatures, energies = np.array(_ascending(file, rows)).T
    return temperatures * scales[0], energies * scales[1]


def _scale(argument: str, given: object, target: unit.Unit, example: str) -> float:
    """Return the size of a stated unit, which may be per particle or per mole."""
    size = 1.0 * given if unit.is_unit(given) else given  # type: ignore[operator]
    if isinstance(size, unit.Quantity):
        for candidate in (size, size * unit.AVOGADRO_CONSTANT_NA):
            if unit.is_quantity(candidate) and candidate.unit.is_compatible(target):
                scale = float(candidate.value_in_unit(target))
                if not 0 < scale < math.inf:
                    raise InvalidValueError(f"{argument} must be positive and finite, not {given}.")
                return scale
    raise InvalidTypeError(f"{argument} must be a unit such as {example}, not {given!r}.")


def _guessColumns(table: DelimitedTable) -> tuple[int, int]:
    filled = sorted({i for _, row in table.rows for i, cell in enumerate(row) if cell})
    names = {i: table.names[i] for i in filled if i < len(table.names)}
    temperatures = [i for i, name in names.items() if _TEMPERATURE_NAME.match(name)]
    energies = [i for i, name in names.items() if _ENERGY_NAME.match(name)]
    if len(temperatures) == len(energies) == 1 and temperatures != energies:
        return temperatures[0], energies[0]
    if len(filled) != 2:
        raise table.file.error(
            table.rows[0][0] if table.headerLine is None else table.headerLine,
            f"cannot tell which of the {len(filled)} columns to read. Pass "
            "columns=(temperature, energy) with names from the header or positions from 0.",
        )
    first, second = filled
    if temperatures == [second] or energies == [first]:
        first, second = second, first
    if _CAPACITY_NAME.match(names.get(second, "")):
        raise table.file.error(
            table.headerLine,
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
        matches = matches or [i for i, name in enumerate(names) if _UNIT_IN_NAME.sub("", name) == wanted]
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


def _checkHeaderUnits(table: DelimitedTable, columns: tuple[int, int], scales: tuple[float, float]) -> None:
    """Refuse a header that names another unit than the caller did."""
    kinds = (("temperatureUnit", _TEMPERATURE_UNITS), ("energyUnit", _ENERGY_UNITS))
    for column, scale, (argument, known) in zip(columns, scales, kinds, strict=True):
        name = table.names[column] if column < len(table.names) else ""
        match = _UNIT_IN_NAME.search(name)
        stated = match[1].casefold().replace("/mole", "/mol") if match else ""
        if known is _TEMPERATURE_UNITS and stated in _NOT_ABSOLUTE:
            raise table.file.error(
                table.headerLine, f"column {quote(name)} is not an absolute temperature. Convert it to kelvin."
            )
        if stated in known and not math.isclose(known[stated], scale, rel_tol=1e-3):
            raise table.file.error(
                table.headerLine, f"column {quote(name)} names another unit than {argument}. Correct one of them."
            )


def _ascending(file: TextFile, rows: list[tuple[int, float, float]]) -> list[tuple[int, float, float]]:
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
                f"{before + 1}. Sort the rows by temperature and remove repeats.",
            )
        if direction * (energy - lastEnergy) <= 0:
            raise file.error(
                index,
                f"the energy {energy} follows {lastEnergy} on line {before + 1}, but "
                "energy must rise with temperature. Correct or remove one of the rows.",
            )
    return rows[::direction]
