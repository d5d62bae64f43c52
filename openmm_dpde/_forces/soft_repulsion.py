"""The conservative force of DPD."""

from typing import Any

from openmm import unit

from .._loader import native
from .._units import FORCE, LENGTH, Value, asInteger
from .._workarounds import createThroughXml
from .pair_force import PotentialForce, asTypes


class SoftRepulsionForce(PotentialForce):
    r"""The conservative force of DPD, with the repulsion a, between all particles within the cutoff.

    .. math:: F(r) = a \left(1 - \frac{r}{r_c}\right), \qquad U(r) = \frac{a r_c}{2} \left(1 - \frac{r}{r_c}\right)^2

    It works with any integrator, and is periodic unless you turn that off. Changes reach a live Context through
    `updateParametersInContext`.

    Parameters
    ----------
    repulsion : kJ/mol/nm
        The force at r = 0, for pairs of types that have none of their own.
    cutoff : nm
        The range, for the same pairs.

    Examples
    --------
    >>> force = SoftRepulsionForce(25, 1)
    >>> for type in (0, 0, 1):
    ...     index = force.addParticle(type)
    >>> index = force.addTypePair(0, 1, 40, 1)
    """

    _native = native.SoftRepulsionForce

    def __init__(self, repulsion: Value, cutoff: Value) -> None:
        self.this = createThroughXml(self._native.xml(_potential(repulsion, cutoff)))

    def getRepulsion(self) -> unit.Quantity:
        """The default force at r = 0, in kJ/mol/nm."""
        return FORCE.quantity(self._cpp.fallback.values[0])

    def setRepulsion(self, repulsion: Value) -> None:
        """Set the default force at r = 0, in kJ/mol/nm."""
        self._cpp.fallback = _potential(repulsion, self.getCutoff())

    def getCutoff(self) -> unit.Quantity:
        """The default range, in nm."""
        return LENGTH.quantity(self._cpp.fallback.cutoff)

    def setCutoff(self, cutoff: Value) -> None:
        """Set the default range, in nm."""
        self._cpp.fallback = _potential(self.getRepulsion(), cutoff)

    def addTypePair(self, type1: int, type2: int, repulsion: Value, cutoff: Value) -> int:
        """Give two types, in either order, their own repulsion in kJ/mol/nm and cutoff in nm. Returns its index."""
        return self._cpp.addTypePair(*asTypes(type1, type2), _potential(repulsion, cutoff))

    def getTypePairParameters(self, index: int) -> list[Any]:
        """type1, type2, repulsion and cutoff of a type pair."""
        type1, type2, potential = self._cpp.getTypePair(asInteger("index", index))
        return [type1, type2, FORCE.quantity(potential.values[0]), LENGTH.quantity(potential.cutoff)]

    def setTypePairParameters(self, index: int, type1: int, type2: int, repulsion: Value, cutoff: Value) -> None:
        """Change a type pair. The arguments after `index` are those of `addTypePair`."""
        self._cpp.setTypePair(asInteger("index", index), *asTypes(type1, type2), _potential(repulsion, cutoff))


def _potential(repulsion: Value, cutoff: Value) -> Any:
    return native.SoftRepulsionForce.Potential([FORCE.scalar("repulsion", repulsion), LENGTH.scalar("cutoff", cutoff)])
