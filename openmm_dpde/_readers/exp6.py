"""The two files of LAMMPS's `pair_style exp6/rx`: parameters of species, and polynomials that scale them."""

from __future__ import annotations

import os
from collections.abc import Callable

from openmm import OpenMMException

from .energy_table import MAX_BYTES
from .header_units import GivenUnit, checkRemarks
from .kinetics import findEntries
from .lammps_data import ENERGY_UNITS, unitSizes
from .text import TextFile, quote, readText

_POLYNOMIALS = ("alpha", "epsilon", "rm")


def readExp6Parameters(
    path: str | os.PathLike[str], units: str, check: Callable[[str, list[float]], None]
) -> dict[str, list[float]]:
    """Return alpha, epsilon in kJ/mol and Rm in nm by species. What `check` refuses is reported with its line."""
    length = unitSizes(units)[0]
    file = readText(path, MAX_BYTES)
    remarks = [(i, line) for i, line in enumerate(file.lines) if line.lstrip()[:1] == "#"]
    checkRemarks(file, remarks, GivenUnit("energy", f"units={units!r}", ENERGY_UNITS[units], False))
    parameters = {}
    for name, (index, words) in _readRows(file, 5, "name exp6 alpha epsilon Rm").items():
        if words[0] != "exp6":
            raise file.error(index, f"the potential is {quote(words[0])}. Write 'exp6' after the name of the species.")
        values = [file.number(index, *each) for each in zip(words[1:], ("alpha", "epsilon", "Rm"), strict=True)]
        try:
            check(name, values)
        except OpenMMException as error:
            raise file.error(index, str(error)) from None
        parameters[name] = [values[0], values[1] * ENERGY_UNITS[units], values[2] * length]
    return parameters


def readExp6Polynomials(path: str | os.PathLike[str]) -> list[list[float]]:
    """Return the six coefficients for alpha, for epsilon and for Rm."""
    file = readText(path, MAX_BYTES)
    rows = _readRows(file, 7, "name A B C D E F")
    for name, (index, _) in rows.items():
        if name not in _POLYNOMIALS:
            raise file.error(index, f"the name is {quote(name)}. Write 'alpha', 'epsilon' or 'rm'.")
    for name in _POLYNOMIALS:
        if name not in rows:
            raise file.error(None, f"there is no line for {name!r}. Add one, with six coefficients.")
    return [[file.number(rows[name][0], word, "coefficient") for word in rows[name][1]] for name in _POLYNOMIALS]


def _readRows(file: TextFile, length: int, form: str) -> dict[str, tuple[int, list[str]]]:
    """Return the line and the other words of each entry by its first word. As in LAMMPS, it may go on in more lines."""
    rows: dict[str, tuple[int, list[str]]] = {}
    entries = iter(findEntries(file))
    for index, first in entries:
        words = first
        while len(words) < length and (more := next(entries, None)):
            words = words + more[1]
        if len(words) != length:
            raise file.error(index, f"{quote(' '.join(first))} has {len(first)} words, not {length}. Write '{form}'.")
        if words[0] in rows:
            raise file.error(index, f"{quote(words[0])} is in line {rows[words[0]][0] + 1} too. Remove one of them.")
        rows[words[0]] = index, words[1:]
    if not rows:
        raise file.error(None, f"there are only comments. Write lines of the form '{form}'.")
    return rows
