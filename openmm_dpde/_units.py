"""OpenMM's units for each kind of value, and the checks that turn arguments into bare numbers."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from openmm import unit

from ._errors import InvalidTypeError, InvalidValueError

#: A Quantity, or a bare number or array in OpenMM's units.
Value: TypeAlias = Any

#: Boltzmann's constant in kJ/mol/K.
BOLTZMANN = 1.380649e-23 * 6.02214076e23 / 1000
#: One bar in kJ/mol/nm^3.
BAR = 6.02214076e23 * 1e-25


@dataclass(frozen=True)
class Dimension:
    """A kind of value, such as an energy."""

    unit: unit.Unit
    symbol: str

    def quantity(self, value: Any) -> unit.Quantity:
        return unit.Quantity(value, self.unit)

    def array(self, name: str, value: Value) -> NDArray[np.float64]:
        """`value` as an array of any shape in this unit. It may also be a sequence of Quantities."""
        if unit.is_quantity(value):
            if not value.unit.is_compatible(self.unit):
                raise InvalidTypeError(
                    f"{name} has the unit {value.unit}, which is not {self.symbol}. "
                    f"Give a Quantity that converts to {self.symbol}, or bare numbers in that unit."
                )
            return self.array(name, value.value_in_unit(value.unit)) * value.unit.conversion_factor_to(self.unit)
        if isinstance(value, list | tuple) and any(unit.is_quantity(item) for item in value):
            value = [self.array(name, item) for item in value]
        try:
            values = np.asarray(value)
            if values.dtype.kind == "O" and values.ndim > 0 and all(map(unit.is_quantity, values.flat)):
                return self.array(name, list(values.flat)).reshape(values.shape)
            if values.dtype.kind in "fiu":
                return values.astype(np.float64)
        except ValueError:
            pass
        raise InvalidTypeError(f"{name} is {value!r:.60}. Give numbers in {self.symbol}, or a Quantity.")

    def vector(self, name: str, value: Value) -> NDArray[np.float64]:
        values = self.array(name, value)
        if values.ndim != 1:
            raise InvalidValueError(f"{name} has the shape {values.shape}. Give a flat sequence of values.")
        return np.ascontiguousarray(values)

    def scalar(self, name: str, value: Value) -> float:
        values = self.array(name, value)
        if values.ndim != 0:
            raise InvalidValueError(f"{name} has the shape {values.shape}. Give a single value.")
        return float(values)

    def apply(self, function: Callable[[NDArray[np.float64]], NDArray[np.float64]], name: str, value: Value) -> Any:
        """A function of a flat array, on a scalar or an array of any shape in this unit."""
        values = self.array(name, value)
        results = function(np.ascontiguousarray(values.ravel())).reshape(values.shape)
        return results if results.ndim else float(results)


_energy = unit.kilojoule_per_mole
NUMBER = Dimension(unit.dimensionless, "no unit")
LENGTH = Dimension(unit.nanometer, "nm")
TIME = Dimension(unit.picosecond, "ps")
TEMPERATURE = Dimension(unit.kelvin, "K")
ENERGY = Dimension(_energy, "kJ/mol")
FORCE = Dimension(_energy / unit.nanometer, "kJ/mol/nm")
PRESSURE = Dimension(unit.bar, "bar")
HEAT_CAPACITY = Dimension(_energy / unit.kelvin, "kJ/mol/K")
SIGMA = Dimension(_energy / unit.nanometer * unit.picosecond**0.5, "kJ/mol/nm ps^0.5")
KAPPA = Dimension(_energy * unit.kelvin / unit.picosecond, "kJ/mol K/ps")


def numberDensity(numDimensions: int) -> Dimension:
    return Dimension(unit.nanometer**-numDimensions, f"1/nm^{numDimensions}")


def asText(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InvalidTypeError(f"{name} is {value!r:.60}. Give a string.")
    return value


def asParameters(parameters: Mapping[str, Value] | None) -> dict[str, float]:
    """The values of an expression's names, of any dimension, in OpenMM's units."""
    if not isinstance(parameters, Mapping | None):
        raise InvalidTypeError(f"parameters is {parameters!r:.60}. Give a dict from names to values.")
    values = {}
    for name, value in (parameters or {}).items():
        if unit.is_quantity(value):  # per particle, such as in eV, or per mole
            perMole = value * unit.AVOGADRO_CONSTANT_NA if _lacksMole(value.unit) else value
            value = perMole.value_in_unit_system(unit.md_unit_system)
        values[asText("The name of a parameter", name)] = NUMBER.scalar(f"The parameter {name}", value)
    return values


def _lacksMole(given: unit.Unit) -> bool:
    """Whether this is an energy of one particle, times any lengths."""
    powers = {dimension.name: power for dimension, power in given.iter_base_dimensions()}
    return powers.get("mass") == 1 and powers.get("time") == -2 and "amount" not in powers


def asInteger(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | numbers.Integral):
        raise InvalidTypeError(f"{name} is {value!r}. Give an integer.")
    if not -(2**31) <= int(value) < 2**31:
        raise InvalidValueError(f"{name} is {value}. Give an integer that fits in 32 bits, from -2**31 to 2**31 - 1.")
    return int(value)


def asFlag(name: str, value: Any) -> bool:
    if not isinstance(value, np.bool_ | numbers.Integral) or value not in (0, 1):
        raise InvalidTypeError(f"{name} is {value!r}. Give True or False.")
    return bool(value)
