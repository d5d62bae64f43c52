"""Join the three files of LAMMPS's `fix rx` and `fix eos/table/rx` into species and reactions.

There a particle has the energy sum n_k (h_k(T) + dH_k + a_k + b_k T + c) - (sum n_k + 3/2) kB T, where a and b are the
energy and temperature corrections. c is the mean molecule correction, and counts for the species that have one.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from openmm import OpenMMException

from .._units import BOLTZMANN
from .energy_table import MAX_BYTES, sortRows
from .header_units import GivenUnit, checkRemarks
from .kinetics import Equation, findEntries, readEquations
from .lammps_data import ENERGY_UNITS, unitSizes
from .lammps_table import TableSection, findSection, isLammpsTable, readEnergyColumn
from .text import TextFile, quote, readText

_THERMO_COLUMNS = ("heat of formation", "energy correction", "temperature correction", "molecule correction")
#: LAMMPS takes a smaller molecule correction for none.
_LEAST_CORRECTION = 1e-10
#: A particle's motion is in the enthalpies, and is not internal.
HEAT_CAPACITY_OFFSET = -1.5 * BOLTZMANN

Floats = NDArray[np.float64]
_Species = TypeVar("_Species")
_Reaction = TypeVar("_Reaction")


@dataclass(frozen=True)
class _Sizes:
    """The units of a style, in nm, ps, K and kJ/mol."""

    length: float
    time: float
    temperature: float
    energy: float


def readMechanism(
    paths: tuple[str | os.PathLike[str], str | os.PathLike[str], str | os.PathLike[str]],
    units: str,
    keyword: str | None,
    createSpecies: Callable[[str, Floats, Floats, float], _Species],
    createReaction: Callable[..., _Reaction],
) -> tuple[list[_Species], list[_Reaction]]:
    """Read the kinetics, table and thermo files. Species are in the order in which the equations first name them.

    `createSpecies` gets a name, temperatures, energies and the energy of formation, and `createReaction` the arguments
    of a `Reaction`, all in OpenMM's units. What they refuse is reported with its file and line.
    """
    length, speed, temperature = unitSizes(units)
    sizes = _Sizes(length, length / speed, temperature, ENERGY_UNITS[units])
    kinetics, table, thermo = (readText(path, MAX_BYTES) for path in paths)
    energyUnit = GivenUnit("energy", f"units={units!r}", sizes.energy, False)
    equations = readEquations(kinetics)
    if not isLammpsTable(table):
        raise table.error(None, "there is no line 'N count species ...'. Give the table of fix eos/table/rx second.")
    section = findSection(
        table, keyword, [GivenUnit("temperature", energyUnit.argument, temperature, False), energyUnit]
    )
    for file in (kinetics, thermo):
        checkRemarks(file, [(i, line) for i, line in enumerate(file.lines) if line.lstrip()[:1] == "#"], energyUnit)
    names = _matchSpecies(kinetics, equations, table, section)

    heats, corrections, slopes, ofMolecules = _readThermo(thermo, names).T
    corrected = np.abs(ofMolecules) > _LEAST_CORRECTION
    constants = heats + corrections + corrected * ofMolecules.sum() / max(corrected.sum(), 1)
    species, reactions = [], []
    for name, constant, slope in zip(names, constants, slopes, strict=True):
        kelvins, energies = _readEnergies(table, section, name, slope, sizes)
        atZero = energies[0] - kelvins[0] * (energies[1] - energies[0]) / (kelvins[1] - kelvins[0])
        with _blame(table, section.countLine):
            species.append(createSpecies(name, kelvins, energies, constant * sizes.energy + atZero))
    for equation in equations:
        with _blame(kinetics, equation.line):
            reactions.append(createReaction(*_convert(equation, sizes)))
    return species, reactions


@contextlib.contextmanager
def _blame(file: TextFile, index: int) -> Iterator[None]:
    try:
        yield
    except OpenMMException as error:
        raise file.error(index, str(error)) from None


def _matchSpecies(kinetics: TextFile, equations: list[Equation], table: TextFile, section: TableSection) -> list[str]:
    """Return the species. The equations and the table must have the same ones."""
    columns = section.parameters
    if not columns:
        raise table.error(section.countLine, "no species follow the count. Name the species of each column there.")
    names: dict[str, None] = {}
    for equation in equations:
        for name in (*equation.reactants, *equation.products):
            if name not in columns:
                raise kinetics.error(
                    equation.line,
                    f"the species {quote(name)} is not among those of {table.name}, line {section.countLine + 1}: "
                    f"{', '.join(columns[:64])}. Correct the name, or add a column to the table.",
                )
            names[name] = None
    for name in columns:
        if name not in names:
            raise table.error(
                section.countLine,
                f"the species {quote(name)} is in no equation of {kinetics.name}. Remove its column, or if it is "
                f"inert add '+ 0.0 {name}' to an equation.",
            )
    return list(names)


def _readThermo(file: TextFile, names: list[str]) -> Floats:
    """Return the heat of formation and the three corrections of each species. Other species are passed over."""
    values, lines = np.zeros((len(names), len(_THERMO_COLUMNS))), dict[str, int]()
    entries = iter(findEntries(file))
    for index, words in entries:
        name, *numbers = words
        numbers = numbers or next(entries, (index, []))[1]  # a name alone is continued on the next line
        if len(numbers) not in (1, len(_THERMO_COLUMNS)):
            raise file.error(
                index,
                f"{quote(name)} is followed by {len(numbers)} values. Give a species and its heat of formation, with "
                "spaces between them, and then either nothing or the energy, temperature and molecule corrections.",
            )
        row = [file.number(index, word, meaning) for word, meaning in zip(numbers, _THERMO_COLUMNS, strict=False)]
        if name in names:
            if name in lines:
                file.warn(
                    index, f"{quote(name)} is also on line {lines[name] + 1}. The later values count. Remove one."
                )
            values[names.index(name), : len(row)] = row
        lines[name] = index
    if missing := [name for name in names if name not in lines]:
        for name, index in lines.items():
            for meant in (each for each in missing if each.casefold() == name.casefold() and name not in names):
                raise file.error(
                    index, f"the species {quote(name)} is unknown, and {meant} has no line. Write {meant}."
                )
        cause = f"there is no line for {', '.join(missing)}"
        if len(missing) == len(names):
            raise file.error(None, f"{cause}. Give the file with their heats of formation third.")
        file.warn(None, f"{cause}, so as in LAMMPS the heat of formation is 0. Add a line with the name and the heat.")
    return values


def _readEnergies(
    file: TextFile, section: TableSection, name: str, slope: float, sizes: _Sizes
) -> tuple[Floats, Floats]:
    """Return temperatures in K, and the enthalpies of one molecule with their correction and less kB T, in kJ/mol."""
    lines, temperatures, enthalpies = np.array(sortRows(file, readEnergyColumn(file, section, name))).T
    kelvins = temperatures * sizes.temperature
    energies = (enthalpies + slope * temperatures) * sizes.energy - BOLTZMANN * kelvins
    for index in lines[1:][np.diff(energies) <= 0][:1]:
        raise file.error(
            int(index),
            f"the enthalpy of {name}{', with its temperature correction,' if slope else ''} must rise by more than kB "
            "for each kelvin. Check the column, and that units is that of the files.",
        )
    return kelvins, energies


def _convert(equation: Equation, sizes: _Sizes) -> tuple[Any, ...]:
    reactants, products = ({k: x for k, x in side.items() if x} for side in (equation.reactants, equation.products))
    exponent, order = equation.temperatureExponent, sum(reactants.values())
    scale = sizes.length ** (3 * (order - 1)) * np.float64(sizes.temperature) ** -exponent / sizes.time
    return reactants, products, equation.prefactor * scale, equation.activationEnergy * sizes.energy, exponent
