"""What the Forces that drive a run share."""

import builtins
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
import openmm
from numpy.typing import NDArray

from .._driving import asTypes
from .._errors import InvalidValueError
from .._loader import native
from .._units import Dimension, Value
from .._workarounds import createThroughXml
from .native_force import NativeForce
from .pair_force import addressOf


class DrivingForce(NativeForce):
    """A Force without a potential, which a `DPDEIntegrator` carries out. Its settings are named texts."""

    _native = native.DrivingForce
    #: Its ForceName in C++, and the version of its XML.
    _kind: ClassVar[str]
    _version: ClassVar[int] = 1

    def _create(self, **properties: Any) -> None:
        self.this = createThroughXml(self._native.xml(self._kind, _asTexts(properties | {"version": self._version})))

    def _get(self, name: str) -> str:
        return self._cpp.properties[name]

    def _set(self, **properties: Any) -> None:
        self._cpp.properties = _asTexts(properties)

    def _getArray(self, context: openmm.Context, name: str, size: int) -> NDArray[np.float64]:
        """One of the running totals of its stage, which are 0 before the first step."""
        values = self._cpp.getArray(addressOf(context), name)
        return values if len(values) else np.zeros(size)

    @classmethod
    def isinstance(cls, force: Any) -> bool:
        """Whether a force is of this class, even if OpenMM has handed it out as a plain Force."""
        found = cls._native.at(int(force.this)) if builtins.isinstance(force, openmm.Force) else None
        return found is not None and found.kind == cls._kind

    def updateParametersInContext(self, context: openmm.Context) -> None:
        """Give a Context the present settings of this Force. They hold from its next step on."""
        self._cpp.updateParametersInContext(addressOf(context))


class TypedDrivingForce(DrivingForce):
    """One that acts on the particles of some of the integrator's types."""

    @staticmethod
    def _listTypes(types: Iterable[int] | None) -> str:
        chosen = asTypes(types)
        return "all" if chosen is None else " ".join(map(str, sorted(chosen)))

    def getTypes(self) -> list[int] | None:
        """The integrator's types on which it acts, or None for all."""
        return None if self._get("types") == "all" else [int(type) for type in self._get("types").split()]

    def setTypes(self, types: Iterable[int] | None) -> None:
        """Choose the integrator's types on which it acts, or None for all."""
        self._set(types=self._listTypes(types))


def asExpression(name: str, value: Value, dimension: Dimension) -> str:
    """An expression as it is, or a number as one."""
    if isinstance(value, str):
        return value
    number = dimension.scalar(name, value)
    if not np.isfinite(number):
        raise InvalidValueError(f"{name} is {number}. Give a finite value.")
    return repr(number) if number else "0"


def findDrivingKinds(system: openmm.System) -> set[str]:
    """The names of the classes of its DrivingForces."""
    found = [native.DrivingForce.at(int(force.this)) for force in system.getForces()]
    return {force.kind for force in found if force is not None}


def _asTexts(properties: dict[str, Any]) -> dict[str, str]:
    return {name: str(value) for name, value in properties.items()}
