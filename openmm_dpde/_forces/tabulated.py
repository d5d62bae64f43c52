"""Any pair potential, at the speed of a table."""

from typing import Any

import openmm

from .._errors import InvalidTypeError
from .._loader import native
from .._units import LENGTH, Value, asInteger
from .._workarounds import createThroughXml
from .pair_force import ForceWithSites, PotentialForce, asTypes
from .pair_potential import PairPotential, fromNative, toNative


class TabulatedPairForce(PotentialForce, ForceWithSites):
    r"""The sum of a `PairPotential` u, chosen by the two types, over all pairs of particles that are not excluded.

    .. math:: U = \sum_{i<j} u_{t_i t_j}(r_{ij})

    It works with any integrator, and is periodic unless you turn that off. Changes reach a live Context through
    `updateParametersInContext`.

    Parameters
    ----------
    potential : PairPotential
        For pairs of types that have none of their own.

    Examples
    --------
    >>> force = TabulatedPairForce(PairPotential.fromExpression("4*(r^-12 - r^-6)", 2.5))
    >>> for type in (0, 0, 1):
    ...     index = force.addParticle(type)
    >>> index = force.addTypePair(0, 1, PairPotential.fromExpression("4*r^-12", 2))
    """

    _native = native.TabulatedPairForce

    def __init__(self, potential: PairPotential) -> None:
        self.this = createThroughXml(self._native.xml(toNative(potential)))

    @classmethod
    def fromForce(cls, force: openmm.CustomNonbondedForce, *, minDistance: Value | None = None) -> "TabulatedPairForce":
        """The twin of a `CustomNonbondedForce`, to add to the System in its place.

        Particles with equal parameters become a type, numbered as they first appear. Tabulated functions, the switch,
        exclusions, periodicity and the force group carry over. Global parameters are frozen at their default values:
        a Context in which one has been changed raises an error. `minDistance`, in nm, is that of
        `PairPotential.fromExpression`, for every pair of types. Each two types get a table, so there may be 128 types.
        """
        if not isinstance(force, openmm.CustomNonbondedForce):
            raise InvalidTypeError(f"force is a {type(force).__name__}. Give a CustomNonbondedForce.")
        start = None if minDistance is None else LENGTH.scalar("minDistance", minDistance)
        # An empty force is filled in place, because the tables as XML would take many times their own memory.
        twin = cls.__new__(cls)
        TabulatedPairForce.__init__(twin, PairPotential([0, 1], [0, 0]))
        cls._native.Potential.makeTwin(twin._cpp, int(force.this), start)
        return twin

    def getPotential(self) -> PairPotential:
        """The potential of the pairs of types that have none of their own."""
        return fromNative(self._cpp.fallback)

    def setPotential(self, potential: PairPotential) -> None:
        """Set the potential of the pairs of types that have none of their own."""
        self._cpp.fallback = toNative(potential)

    def addTypePair(self, type1: int, type2: int, potential: PairPotential) -> int:
        """Give a pair of types, in either order, its own potential, with its own cutoff. Returns its index."""
        return self._cpp.addTypePair(*asTypes(type1, type2), toNative(potential))

    def getTypePairParameters(self, index: int) -> list[Any]:
        """type1, type2 and the potential of a type pair."""
        type1, type2, potential = self._cpp.getTypePair(asInteger("index", index))
        return [type1, type2, fromNative(potential)]

    def setTypePairParameters(self, index: int, type1: int, type2: int, potential: PairPotential) -> None:
        """Change a type pair. The arguments after `index` are those of `addTypePair`."""
        self._cpp.setTypePair(asInteger("index", index), *asTypes(type1, type2), toNative(potential))
