"""An equation of state from a table."""

import os
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from openmm import unit

from .._errors import InvalidValueError
from .._readers import readEnergyTable
from .._units import ENERGY, HEAT_CAPACITY, TEMPERATURE, Dimension, Value
from .base import EOS


class TabulatedEOS(EOS):
    r"""A measured or computed energy u(T), linear between the rows.

    .. math:: \varepsilon(T) = u(T) - u(0), \qquad s(\varepsilon) = \int \frac{d\varepsilon}{k_B T(\varepsilon)}

    Beyond the ends it continues with the heat capacity of the end rows. Internal energies are measured from the
    u that this gives at 0 K, so the zero of the table does not matter.

    Parameters
    ----------
    temperatures : K
        At least two, increasing.
    energies : kJ/mol
        The energy of one particle at each temperature, increasing.

    Examples
    --------
    >>> eos = TabulatedEOS([100, 300, 1000] * unit.kelvin, [-5, 3, 60] * unit.kilojoule_per_mole)
    """

    __slots__ = ()
    _kind = "tabulated"
    _signature: ClassVar = {"temperatures": TEMPERATURE, "energies": ENERGY}

    def __init__(self, temperatures: Value, energies: Value) -> None:
        self._store(np.column_stack(_columns(temperatures, ENERGY, "energies", energies)).ravel().tolist())

    @classmethod
    def fromHeatCapacity(cls, temperatures: Value, heatCapacities: Value) -> "TabulatedEOS":
        """A table from temperatures in K and heat capacities in kJ/mol/K, integrated by the trapezoid rule.

        Below the first temperature the heat capacity is that of the first row, if that is not zero.
        """
        kelvins, capacities = _columns(temperatures, HEAT_CAPACITY, "heatCapacities", heatCapacities)
        for row in np.flatnonzero(~(np.isfinite(capacities) & (capacities >= 0)))[:1]:
            raise InvalidValueError(
                f"In row {row} of the table (counted from 0) the heat capacity is {capacities[row]} kJ/mol/K. "
                "Give finite values of zero or more."
            )
        gains = np.diff(kelvins) * (capacities[1:] + capacities[:-1]) / 2
        table = cls(kelvins, np.cumsum(np.concatenate([kelvins[:1] * capacities[:1], gains])))
        if kelvins[0] * capacities[0] == 0:
            return table
        return cls(*(np.insert(column, 0, 0) for column in table._arguments()))

    @classmethod
    def fromFile(
        cls,
        path: str | os.PathLike[str],
        *,
        energyUnit: unit.Unit | unit.Quantity,
        temperatureUnit: unit.Unit | unit.Quantity = unit.kelvin,
        keyword: str | None = None,
        species: str | None = None,
        columns: Sequence[int | str] | None = None,
    ) -> "TabulatedEOS":
        """A table from a CSV or whitespace file, or from one of LAMMPS's eos/table or eos/table/rx files.

        An eos/table/rx file holds enthalpies h. As in LAMMPS, a particle of one molecule gets u = h - 2.5 kB T.

        A broken or ambiguous file raises a ValueError that names the line.

        Parameters
        ----------
        path
            The file, plain or compressed, of at most 32 MiB of text.
        energyUnit
            The unit of the file's energies, per particle or per mole. A Quantity gives any other scale.
        temperatureUnit
            The unit of its temperatures: ``reduced.temperature(1)`` for reduced units.
        keyword, species
            The section and the energy column of a LAMMPS table, if it has several.
        columns
            (temperature, energy) of a plain table, as header names or positions from 0. It is needed only with
            more than two columns and no header that tells them apart.

        Examples
        --------
        >>> eos = TabulatedEOS.fromFile("eos.table", energyUnit=unit.ev, keyword="RDX")
        """
        table = readEnergyTable(
            path,
            energyUnit=energyUnit,
            temperatureUnit=temperatureUnit,
            keyword=keyword,
            species=species,
            columns=columns,
        )
        return cls(*table)

    @property
    def temperatures(self) -> unit.Quantity:
        """The first column of the table, in K."""
        return self._argument("temperatures")

    @property
    def energies(self) -> unit.Quantity:
        """The second column of the table, in kJ/mol."""
        return self._argument("energies")

    def _arguments(self) -> tuple[Any, ...]:
        parameters = self._cpp.parameters
        return np.array(parameters[0::2]), np.array(parameters[1::2])

    def __repr__(self) -> str:
        kelvins = self._arguments()[0]
        return f"{type(self).__name__}({len(kelvins)} rows from {kelvins[0]:.6g} K to {kelvins[-1]:.6g} K)"


def _columns(temperatures: Value, dimension: Dimension, name: str, values: Value) -> tuple[Any, Any]:
    kelvins, column = TEMPERATURE.vector("temperatures", temperatures), dimension.vector(name, values)
    if len(kelvins) != len(column):
        raise InvalidValueError(f"The table has {len(kelvins)} temperatures but {len(column)} {name}. Give as many.")
    return kelvins, column
