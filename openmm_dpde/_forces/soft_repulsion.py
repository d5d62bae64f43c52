"""The Python face of the C++ soft repulsion."""

import builtins
from typing import Any

import openmm
from openmm import unit

from .._errors import InvalidTypeError
from .._loader import native
from .._units import FORCE, LENGTH, Value, asFlag, asInteger


class SoftRepulsionForce(openmm.Force):
    """The conservative force of DPD, ``F = repulsion (1 - r/cutoff)``, between all particles within the cutoff.

    Its energy is ``repulsion cutoff (1 - r/cutoff)**2 / 2``. It works with any integrator, has no exclusions, and is
    periodic unless you turn that off. Changes reach a live Context through `updateParametersInContext`.

    Parameters
    ----------
    repulsion : kJ/mol/nm
        The force at r = 0, for pairs of types that have none of their own.
    cutoff : nm
        The range, for the same pairs.

    >>> force = SoftRepulsionForce(25, 1)
    >>> for type in (0, 0, 1):
    ...     index = force.addParticle(type)
    >>> index = force.addTypePair(0, 1, 40, 1)
    """

    def __init__(self, repulsion: Value, cutoff: Value) -> None:
        xml = native.forceXml(FORCE.scalar("repulsion", repulsion), LENGTH.scalar("cutoff", cutoff))
        self.this = openmm.XmlSerializer.deserialize(xml).this

    @property
    def _cpp(self) -> Any:
        return native.forceAt(int(self.this))

    @staticmethod
    def isinstance(force: Any) -> bool:
        """Whether this is a SoftRepulsionForce, even if OpenMM has handed it out as a plain Force."""
        return builtins.isinstance(force, openmm.Force) and native.forceAt(int(force.this)) is not None

    @classmethod
    def cast(cls, force: openmm.Force) -> "SoftRepulsionForce":
        """The same force with all its methods, for one from `System.getForce` or from XmlSerializer."""
        if not cls.isinstance(force):
            raise InvalidTypeError(
                f"This {type(force).__name__} is not a SoftRepulsionForce. Check with SoftRepulsionForce.isinstance()."
            )
        view = cls.__new__(cls)
        view.this = force.this
        return view

    def getRepulsion(self) -> unit.Quantity:
        """The default force at r = 0, in kJ/mol/nm."""
        return FORCE.quantity(self._cpp.defaults.repulsion)

    def setRepulsion(self, repulsion: Value) -> None:
        self._cpp.setRepulsion(FORCE.scalar("repulsion", repulsion))

    def getCutoff(self) -> unit.Quantity:
        """The default range, in nm."""
        return LENGTH.quantity(self._cpp.defaults.cutoff)

    def setCutoff(self, cutoff: Value) -> None:
        self._cpp.setCutoff(LENGTH.scalar("cutoff", cutoff))

    def setUsesPeriodicBoundaryConditions(self, periodic: bool) -> None:
        """Its getter is `usesPeriodicBoundaryConditions`, as for every Force."""
        self._cpp.setUsesPeriodicBoundaryConditions(asFlag("periodic", periodic))

    def getNumParticles(self) -> int:
        return self._cpp.getNumParticles()

    def addParticle(self, type: int = 0) -> int:
        """Call this once for each particle of the System. Types are any integers, apart from the integrator's."""
        return self._cpp.addParticle(asInteger("type", type))

    def getParticleType(self, index: int) -> int:
        return self._cpp.getParticleType(asInteger("index", index))

    def setParticleType(self, index: int, type: int) -> None:
        self._cpp.setParticleType(asInteger("index", index), asInteger("type", type))

    def getNumTypePairs(self) -> int:
        return self._cpp.getNumTypePairs()

    def addTypePair(self, type1: int, type2: int, repulsion: Value, cutoff: Value) -> int:
        """Give a pair of types, in either order, its own repulsion and cutoff. Returns its index."""
        return self._cpp.addTypePair(_typePair(type1, type2, repulsion, cutoff))

    def getTypePairParameters(self, index: int) -> list[Any]:
        """type1, type2, repulsion and cutoff of a type pair."""
        pair = self._cpp.getTypePair(asInteger("index", index))
        return [pair.type1, pair.type2, FORCE.quantity(pair.repulsion), LENGTH.quantity(pair.cutoff)]

    def setTypePairParameters(self, index: int, type1: int, type2: int, repulsion: Value, cutoff: Value) -> None:
        self._cpp.setTypePair(asInteger("index", index), _typePair(type1, type2, repulsion, cutoff))

    def updateParametersInContext(self, context: openmm.Context) -> None:
        """Copy the parameters and types to a Context. A change that a platform cannot take raises, and says so."""
        if not isinstance(context, openmm.Context):
            raise InvalidTypeError(
                f"context is a {type(context).__name__}. Give a Context, such as simulation.context."
            )
        self._cpp.updateParametersInContext(int(context.this))


def _typePair(type1: int, type2: int, repulsion: Value, cutoff: Value) -> Any:
    return native.RepulsionPair(
        asInteger("type1", type1),
        asInteger("type2", type2),
        FORCE.scalar("repulsion", repulsion),
        LENGTH.scalar("cutoff", cutoff),
    )
