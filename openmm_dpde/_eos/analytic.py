"""Equations of state in closed form."""

from typing import ClassVar

from openmm import unit

from .._units import HEAT_CAPACITY, TEMPERATURE, Value
from .base import EOS


class ClassicalEOS(EOS):
    r"""A constant heat capacity.

    .. math:: s(\varepsilon) = \frac{C_v}{k_B} \ln \varepsilon, \qquad T = \frac{\varepsilon}{C_v}

    Parameters
    ----------
    heatCapacity : kJ/mol/K
        Cv of one particle.

    Examples
    --------
    >>> eos = ClassicalEOS(60 * unit.MOLAR_GAS_CONSTANT_R)
    """

    __slots__ = ()
    _kind = "classical"
    _signature: ClassVar = {"heatCapacity": HEAT_CAPACITY}

    def __init__(self, heatCapacity: Value) -> None:
        super().__init__(heatCapacity)

    @property
    def heatCapacity(self) -> unit.Quantity:
        """Cv, in kJ/mol/K."""
        return self._argument("heatCapacity")


class EinsteinEOS(EOS):
    r"""Einstein's oscillators.

    .. math:: \varepsilon(T) = \frac{C_v T^*}{e^{T^*/T} - 1}

    Parameters
    ----------
    heatCapacity : kJ/mol/K
        Cv, the limit at high temperature.
    einsteinTemperature : K
        T*, below which the heat capacity falls to zero.

    Examples
    --------
    >>> eos = EinsteinEOS(5 * unit.MOLAR_GAS_CONSTANT_R, 120 * unit.kelvin)
    """

    __slots__ = ()
    _kind = "einstein"
    _signature: ClassVar = {"heatCapacity": HEAT_CAPACITY, "einsteinTemperature": TEMPERATURE}

    def __init__(self, heatCapacity: Value, einsteinTemperature: Value) -> None:
        super().__init__(heatCapacity, einsteinTemperature)

    @property
    def heatCapacity(self) -> unit.Quantity:
        """Cv, the limit at high temperature, in kJ/mol/K."""
        return self._argument("heatCapacity")

    @property
    def einsteinTemperature(self) -> unit.Quantity:
        """T*, in K."""
        return self._argument("einsteinTemperature")


class BlendedEinsteinEOS(EOS):
    r"""The sum of a classical entropy and an Einstein entropy.

    .. math:: s(\varepsilon) = s_\text{classical}(\varepsilon; C_{v0})
        + s_\text{Einstein}(\varepsilon; C_v - C_{v0}, T^*)

    Parameters
    ----------
    heatCapacity : kJ/mol/K
        Cv, the limit at high temperature.
    baselineHeatCapacity : kJ/mol/K
        Cv0, the limit at low temperature.
    einsteinTemperature : K
        T*, around which the one turns into the other.

    Examples
    --------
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
        """Cv, the limit at high temperature, in kJ/mol/K."""
        return self._argument("heatCapacity")

    @property
    def baselineHeatCapacity(self) -> unit.Quantity:
        """Cv0, the limit at low temperature, in kJ/mol/K."""
        return self._argument("baselineHeatCapacity")

    @property
    def einsteinTemperature(self) -> unit.Quantity:
        """T*, in K."""
        return self._argument("einsteinTemperature")


class ReservoirEOS(EOS):
    r"""A fixed temperature. The internal energy may take any sign, and is the heat absorbed.

    .. math:: s(\varepsilon) = \frac{\varepsilon}{k_B T}

    The heat capacity is infinite, and `energy` raises since it has no answer.

    Parameters
    ----------
    temperature : K
        T.

    Examples
    --------
    >>> eos = ReservoirEOS(300 * unit.kelvin)
    """

    __slots__ = ()
    _kind = "reservoir"
    _signature: ClassVar = {"temperature": TEMPERATURE}

    def __init__(self, temperature: Value) -> None:
        super().__init__(temperature)
