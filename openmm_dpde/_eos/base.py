"""What all equations of state share."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from openmm import unit

from .._errors import InvalidTypeError, InvalidValueError
from .._loader import native
from .._units import ENERGY, HEAT_CAPACITY, NUMBER, TEMPERATURE, Dimension, Value, asText, numberDensity

#: From the names of species to numbers of molecules.
Composition: TypeAlias = Mapping[str, Value]
_Value = TypeVar("_Value", bound="NativeValue")


class NativeValue:
    """An immutable, comparable, hashable and picklable face of a C++ value."""

    __slots__ = ("_cpp",)
    _cpp: Any

    @classmethod
    def _around(cls: type[_Value], cpp: Any) -> _Value:
        value = object.__new__(cls)
        value._hold(cpp)
        return value

    def _hold(self, cpp: Any) -> None:
        object.__setattr__(self, "_cpp", cpp)

    def _arguments(self) -> tuple[Any, ...]:
        """The arguments of the constructor, with bare numbers."""
        raise NotImplementedError

    def _key(self) -> tuple[Any, ...]:
        """Hashable, and equal for equal values only."""
        raise NotImplementedError

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable. Make a new one, and pass it to setEOS().")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NativeValue) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()


class EOS(NativeValue):
    """What every equation of state can do. An EOS is immutable, comparable, hashable and picklable.

    The four functions take a scalar or an array, as a Quantity or in OpenMM's units. So do their options, which are
    broadcast against it:

    - `density`, in particles per nm^3 (or nm^2), matters to a `MieGruneisenEOS`, and is by default its reference one;
    - `composition`, a dict from names to molecules, is for a `ReactiveEOS`, and by default one molecule of the first
      species.
    """

    __slots__ = ()
    _kind: ClassVar[str]
    #: The name and dimension of each argument of the constructor.
    _signature: ClassVar[dict[str, Dimension]]

    def __init__(self, *arguments: Value) -> None:
        named = zip(self._signature.items(), arguments, strict=True)
        self._store([dimension.scalar(name, value) for (name, dimension), value in named])

    def _store(self, parameters: list[float]) -> None:
        self._hold(native.EquationOfState(self._kind, parameters))

    def _arguments(self) -> tuple[Any, ...]:
        return tuple(self._cpp.parameters)

    def _key(self) -> tuple[Any, ...]:
        return (self._kind, *self._cpp.parameters)

    def _argument(self, name: str) -> unit.Quantity:
        return self._signature[name].quantity(self._arguments()[list(self._signature).index(name)])

    def entropy(self, energy: Value, density: Value = None, composition: Composition | None = None) -> Any:
        """The entropy in units of kB, as a bare number. Its zero is that of a reference energy of 1 kJ/mol."""
        return self._apply(self._cpp.entropy, ENERGY.array("energy", energy), density, composition)

    def temperature(
        self, energy: Value, density: Value = None, composition: Composition | None = None
    ) -> unit.Quantity:
        """T = 1/(kB s'(energy)), in K."""
        energies = ENERGY.array("energy", energy)
        return TEMPERATURE.quantity(self._apply(self._cpp.temperature, energies, density, composition))

    def energy(
        self, temperature: Value, density: Value = None, composition: Composition | None = None
    ) -> unit.Quantity:
        """The inverse of `temperature`, in kJ/mol. This is the most likely energy at T, and below the mean."""
        kelvins = TEMPERATURE.array("temperature", temperature)
        return ENERGY.quantity(self._apply(self._cpp.energy, kelvins, density, composition))

    def heatCapacityAt(
        self, temperature: Value, density: Value = None, composition: Composition | None = None
    ) -> unit.Quantity:
        """The derivative of `energy`, in kJ/mol/K."""
        kelvins = TEMPERATURE.array("temperature", temperature)
        return HEAT_CAPACITY.quantity(self._apply(self._cpp.heatCapacityAt, kelvins, density, composition))

    def _apply(self, function: Any, values: Any, density: Value, composition: Composition | None) -> Any:
        densities = [] if density is None else [densityDimension(density).array("density", density)]
        amounts = [] if composition is None else self._amounts(composition)
        try:
            values, *columns = np.broadcast_arrays(values, *densities, *amounts)
        except ValueError:
            shapes = ", ".join(str(array.shape) for array in (values, *densities, *amounts))
            raise InvalidValueError(f"The arguments have the shapes {shapes}. Give shapes that broadcast.") from None
        flat = [_rows(part) for part in ([values], columns[: len(densities)], columns[len(densities) :])]
        results = function(*flat).reshape(values.shape)
        return results if results.ndim else float(results)

    def _amounts(self, composition: Composition) -> list[NDArray[np.float64]]:
        """In the order of the species."""
        if self._cpp.mechanism is None:
            raise InvalidValueError(f"This {type(self).__name__} has no species. Leave out `composition`.")
        names, given = [species.name for species in self._cpp.mechanism.species], asAmounts("composition", composition)
        for name in given.keys() - names:
            raise InvalidValueError(f"There is no species '{name}'. Use some of {', '.join(names)}.")
        return [given.get(name, np.zeros(())) for name in names]

    def __repr__(self) -> str:
        named = zip(self._signature.items(), self._arguments(), strict=True)
        return f"{type(self).__name__}({', '.join(f'{name}={x:.6g} {kind.symbol}' for (name, kind), x in named)})"


def _rows(columns: list[Any]) -> NDArray[np.float64]:
    return np.stack(columns, axis=-1).ravel() if columns else np.empty(0)


def densityDimension(density: Value) -> Dimension:
    """An EOS does not know in how many dimensions it will run, so a density may be per volume or per area."""
    planar = numberDensity(2)
    return planar if unit.is_quantity(density) and density.unit.is_compatible(planar.unit) else numberDensity(3)


def asAmounts(argument: str, amounts: Composition) -> dict[str, NDArray[np.float64]]:
    if not isinstance(amounts, Mapping):
        raise InvalidTypeError(f"{argument} is {amounts!r:.60}. Give a dict from the names of species to numbers.")
    return {asText("The name of a species", k): NUMBER.array(f"The amount of {k}", x) for k, x in amounts.items()}


def toNative(eos: EOS) -> Any:
    if not isinstance(eos, EOS):
        raise InvalidTypeError(f"eos is {eos!r}. Give an equation of state, such as ClassicalEOS(heatCapacity).")
    return eos._cpp


def fromNative(cpp: Any) -> EOS:
    kind = cpp.kind if cpp.gruneisen is None else "mieGruneisen"
    return next(cls for cls in EOS.__subclasses__() if cls._kind == kind)._around(cpp)
