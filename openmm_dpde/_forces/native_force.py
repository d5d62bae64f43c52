"""What the Python faces of all our Forces share."""

import builtins
from typing import Any, ClassVar, TypeVar

import openmm

from .._errors import InvalidTypeError

Self = TypeVar("Self", bound="NativeForce")


class NativeForce(openmm.Force):
    """A Force whose C++ object is of the class `_native`."""

    _native: ClassVar[Any]

    @property
    def _cpp(self) -> Any:
        return self._native.at(int(self.this))

    @classmethod
    def isinstance(cls, force: Any) -> bool:
        """Whether a force is of this class, even if OpenMM has handed it out as a plain Force."""
        return builtins.isinstance(force, openmm.Force) and cls._native.at(int(force.this)) is not None

    @classmethod
    def cast(cls: type[Self], force: openmm.Force) -> Self:
        """The same force with all its methods, for one from `System.getForce` or from XmlSerializer."""
        if not cls.isinstance(force):
            raise InvalidTypeError(
                f"This {type(force).__name__} is not a {cls.__name__}. Check with {cls.__name__}.isinstance()."
            )
        view = cls.__new__(cls)
        view.this = force.this
        return view
