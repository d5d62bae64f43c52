"""Equations of state in closed form."""

from typing import ClassVar

from openmm import unit

from .._units import HEAT_CAPACITY, TEMPERATURE, Value
from .base import EOS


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
