"""Equations of state: how a particle's temperature follows from its internal energy."""

import os
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from openmm import unit

from ._errors import InvalidTypeError, InvalidValueError
from ._loader import native
from ._readers import readEnergyTable
from ._units import ENERGY, HEAT_CAPACITY, TEMPERATURE, Dimension, Value


class EOS:
    """What every equation of state can do. An EOS is immutable, comparable, hashable and picklable.

    The four functions take a scalar or an array, as a Quantity or in OpenMM's units.
    """

    __slots__ = ("_cpp",)
    _cpp: Any
    _kind: ClassVar[str]
    #: The name and dimension of each argument of the constructor.
    _signature: ClassVar[dict[str, Dimension]]

    def __init__(self, *arguments: Value) -> None:
        named = zip(self._signature.items(), arguments, strict=True)
        self._store([dimension.scalar(name, value) for (name, dimension), value in named])

    def _store(self, parameters: list[float]) -> None:
        object.__setattr__(self, "_cpp", native.EquationOfState(self._kind, parameters))

    def _arguments(self) -> tuple[Any, ...]:
        """The arguments of the constructor, as bare numbers."""
        return tuple(self._cpp.parameters)

    def _argument(self, name: str) -> unit.Quantity:
        return self._signature[name].quantity(self._arguments()[list(self._signature).index(name)])

    def entropy(self, energy: Value) -> Any:
        """The entropy in units of kB, as a bare number. Its zero is that of a reference energy of 1 kJ/mol."""
        return ENERGY.apply(self._cpp.entropy, "energy", energy)

    def temperature(self, energy: Value) -> unit.Quantity:
        """T = 1/(kB s'(energy)), in K."""
        return TEMPERATURE.quantity(ENERGY.apply(self._cpp.temperature, "energy", energy))

    def energy(self, temperature: Value) -> unit.Quantity:
        """The inverse of `temperature`, in kJ/mol. This is the most likely energy at T, and below the mean."""
        return ENERGY.quantity(TEMPERATURE.apply(self._cpp.energy, "temperature", temperature))

    def heatCapacityAt(self, temperature: Value) -> unit.Quantity:
        """The derivative of `energy`, in kJ/mol/K."""
        return HEAT_CAPACITY.quantity(TEMPERATURE.apply(self._cpp.heatCapacityAt, "temperature", temperature))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable. Make a new one, and pass it to setEOS().")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EOS) and (self._kind, self._cpp.parameters) == (other._kind, other._cpp.parameters)

    def __hash__(self) -> int:
        return hash((self._kind, *self._cpp.parameters))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()

    def __repr__(self) -> str:
        named = zip(self._signature.items(), self._arguments(), strict=True)
        return f"{type(self).__name__}({', '.join(f'{name}={x:.6g} {kind.symbol}' for (name, kind), x in named)})"


class ClassicalEOS(EOS):
    """A constant heat capacity: T = e/Cv.

    Parameters
    ----------
    heatCapacity : kJ/mol/K
        Cv of one particle.

    >>> eos = ClassicalEOS(60 * unit.MOLAR_GAS_CONSTANT_R)
    """

    __slots__ = ()
    _kind = "classical"
    _signature: ClassVar = {"heatCapacity": HEAT_CAPACITY}

    def __init__(self, heatCapacity: Value) -> None:
        super().__init__(heatCapacity)

    @property
    def heatCapacity(self) -> unit.Quantity:
        return self._argument("heatCapacity")


class EinsteinEOS(EOS):
    """Einstein's oscillators: e = Cv T* / (exp(T*/T) - 1).

    Parameters
    ----------
    heatCapacity : kJ/mol/K
        Cv, the limit at high temperature.
    einsteinTemperature : K
        T*, below which the heat capacity falls to zero.

    >>> eos = EinsteinEOS(5 * unit.MOLAR_GAS_CONSTANT_R, 120 * unit.kelvin)
    """

    __slots__ = ()
    _kind = "einstein"
    _signature: ClassVar = {"heatCapacity": HEAT_CAPACITY, "einsteinTemperature": TEMPERATURE}

    def __init__(self, heatCapacity: Value, einsteinTemperature: Value) -> None:
        super().__init__(heatCapacity, einsteinTemperature)

    @property
    def heatCapacity(self) -> unit.Quantity:
        return self._argument("heatCapacity")

    @property
    def einsteinTemperature(self) -> unit.Quantity:
        return self._argument("einsteinTemperature")


class BlendedEinsteinEOS(EOS):
    """The sum of a classical entropy with Cv0 and an Einstein entropy with Cv - Cv0.

    Parameters
    ----------
    heatCapacity : kJ/mol/K
        Cv, the limit at high temperature.
    baselineHeatCapacity : kJ/mol/K
        Cv0, the limit at low temperature.
    einsteinTemperature : K
        T*, around which the one turns into the other.

    >>> kB = unit.MOLAR_GAS_CONSTANT_R
    >>> eos = BlendedEinsteinEOS(5 * kB, 1 * kB, 120 * unit.kelvin)
    """

    __slots__ = ()
    _kind = "blended"
    _signature: ClassVar = {
        "heatCapacity": HEAT_CAPACITY,
        "baselineHeatCapacity": HEAT_CAPACITY,
        "einsteinTemperature": TEMPERATURE,
    }

    def __init__(self, heatCapacity: Value, baselineHeatCapacity: Value, einsteinTemperature: Value) -> None:
        super().__init__(heatCapacity, baselineHeatCapacity, einsteinTemperature)

    @property
    def heatCapacity(self) -> unit.Quantity:
        return self._argument("heatCapacity")

    @property
    def baselineHeatCapacity(self) -> unit.Quantity:
        return self._argument("baselineHeatCapacity")

    @property
    def einsteinTemperature(self) -> unit.Quantity:
        return self._argument("einsteinTemperature")


class ReservoirEOS(EOS):
    """A fixed temperature: s = e/(kB T). The internal energy may take any sign, and is the heat absorbed.

    The heat capacity is infinite, and `energy` raises since it has no answer.

    Parameters
    ----------
    temperature : K

    >>> eos = ReservoirEOS(300 * unit.kelvin)
    """

    __slots__ = ()
    _kind = "reservoir"
    _signature: ClassVar = {"temperature": TEMPERATURE}

    def __init__(self, temperature: Value) -> None:
        super().__init__(temperature)


class TabulatedEOS(EOS):
    """A measured or computed energy u(T), linear between the rows.

    Beyond the ends it continues with the heat capacity of the end rows. Internal energies are measured from the
    u that this gives at 0 K, so the zero of the table does not matter.

    Parameters
    ----------
    temperatures : K
        At least two, increasing.
    energies : kJ/mol
        The energy of one particle at each temperature, increasing.

    >>> eos = TabulatedEOS([100, 300, 1000] * unit.kelvin, [-5, 3, 60] * unit.kilojoule_per_mole)
    """

    __slots__ = ()
    _kind = "tabulated"
    _signature: ClassVar = {"temperatures": TEMPERATURE, "energies": ENERGY}

    def __init__(self, temperatures: Value, energies: Value) -> None:
        self._store(np.column_stack(_columns(temperatures, ENERGY, "energies", energies)).ravel().tolist())

    @classmethod
    def fromHeatCapacity(cls, temperatures: Value, heatCapacities: Value) -> "TabulatedEOS":
        """A table from heat capacities in kJ/mol/K, integrated by the trapezoid rule.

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
        return self._argument("temperatures")

    @property
    def energies(self) -> unit.Quantity:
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


def toNative(eos: EOS) -> Any:
    if not isinstance(eos, EOS):
        raise InvalidTypeError(f"eos is {eos!r}. Give an equation of state, such as ClassicalEOS(heatCapacity).")
    return eos._cpp


def fromNative(cpp: Any) -> EOS:
    eos = object.__new__(next(cls for cls in EOS.__subclasses__() if cls._kind == cpp.kind))
    eos._store(cpp.parameters)
    return eos
