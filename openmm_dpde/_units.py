"""OpenMM's units for each kind of value, and the checks that turn arguments into bare numbers."""

import numbers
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


_energy = unit.kilojoule_per_mole
NUMBER = Dimension(unit.dimensionless, "no unit")
LENGTH = Dimension(unit.nanometer, "nm")
TIME = Dimension(unit.picosecond, "ps")
TEMPERATURE = Dimension(unit.kelvin, "K")
ENERGY = Dimension(_energy, "kJ/mol")
FORCE = Dimension(_energy / unit.nanometer, "kJ/mol/nm")
HEAT_CAPACITY = Dimension(_energy / unit.kelvin, "kJ/mol/K")
SIGMA = Dimension(_energy / unit.nanometer * unit.picosecond**0.5, "kJ/mol/nm ps^0.5")
KAPPA = Dimension(_energy * unit.kelvin / unit.picosecond, "kJ/mol K/ps")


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
