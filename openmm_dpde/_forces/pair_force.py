"""What the Forces of our pair loop share."""

from collections.abc import Iterable
from typing import Any, ClassVar

import openmm

from .._errors import InvalidTypeError, InvalidValueError
from .._loader import native
from .._units import asFlag, asInteger, asText
from .native_force import NativeForce


def addressOf(context: openmm.Context) -> int:
    if not isinstance(context, openmm.Context):
        raise InvalidTypeError(f"context is a {type(context).__name__}. Give a Context, such as simulation.context.")
    return int(context.this)


class PairForce(NativeForce):
    """A Force on typed particles that our own pair loop evaluates."""

    _native: ClassVar[Any] = native.PairForce

    def setUsesPeriodicBoundaryConditions(self, periodic: bool) -> None:
        """It is on by default. Its getter is `usesPeriodicBoundaryConditions`, as for every Force."""
        self._cpp.setUsesPeriodicBoundaryConditions(asFlag("periodic", periodic))

    def getNumParticles(self) -> int:
        """How many particles have been added."""
        return self._cpp.getNumParticles()

    def addParticle(self, type: int = 0) -> int:
        """Call this once for each particle of the System. Types are any integers, apart from the integrator's."""
        return self._cpp.addParticle(asInteger("type", type))

    def getParticleType(self, index: int) -> int:
        """The type of a particle."""
        return self._cpp.getParticleType(asInteger("index", index))

    def setParticleType(self, index: int, type: int) -> None:
        """Change the type of a particle."""
        self._cpp.setParticleType(asInteger("index", index), asInteger("type", type))

    def updateParametersInContext(self, context: openmm.Context) -> None:
        """Copy all changes to a Context. One of the periodicity or of the number of particles raises, and says so."""
        self._cpp.updateParametersInContext(addressOf(context))


class ForceWithSites(PairForce):
    """A Force that can follow the compositions of a `ReactiveEOS`."""

    def setSites(self, first: str | None, second: str | None, weighting: str = "fractional") -> None:
        """Make the force act between two sites, each of which has a weight that follows a particle's composition.

        A site is the name of a species, or None for "one fluid" of all species that the other site does not name.
        With `weighting="fractional"` its weight is its mole fraction. With "molecular" that of a species is its
        number of molecules, and that of the fluid is 1 less the number of all others. A `LocalDensityForce`
        multiplies each particle's energy by the weight of the first site. The force then needs a `DPDEIntegrator`.
        """
        if weighting not in ("fractional", "molecular"):
            raise InvalidValueError(f"weighting is {weighting!r:.60}. Give 'fractional' or 'molecular'.")
        if "" in (first, second):
            raise InvalidValueError("A site is ''. Give the name of a species, or None for the fluid.")
        names = ["" if site is None else asText("A site", site) for site in (first, second)]
        self._cpp.setSites(*names, weighting == "molecular")

    def getSites(self) -> tuple[str | None, str | None, str] | None:
        """The arguments of `setSites`, or None if the force does not follow the compositions."""
        sites = self._cpp.getSites()
        return sites and (sites[0] or None, sites[1] or None, "molecular" if sites[2] else "fractional")


class ForceWithExclusions(PairForce):
    """A sum over the pairs that are not excluded."""

    def getNumExclusions(self) -> int:
        """How many exclusions have been added."""
        return self._cpp.getNumExclusions()

    def addExclusion(self, particle1: int, particle2: int) -> int:
        """Leave a pair of particles out of this force, but not out of friction and conduction. Returns its index."""
        return self._cpp.addExclusion(asInteger("particle1", particle1), asInteger("particle2", particle2))

    def getExclusionParticles(self, index: int) -> list[int]:
        """The two particles of an exclusion."""
        return list(self._cpp.getExclusionParticles(asInteger("index", index)))

    def setExclusionParticles(self, index: int, particle1: int, particle2: int) -> None:
        """Change the two particles of an exclusion."""
        particles = asInteger("particle1", particle1), asInteger("particle2", particle2)
        self._cpp.setExclusionParticles(asInteger("index", index), *particles)

    def createExclusionsFromBonds(self, bonds: Iterable[Any], bondCutoff: int) -> None:
        """Exclude all particles at most `bondCutoff` bonds apart. `bonds` are pairs of indices, or a Topology's."""
        try:
            pairs = [(first, second) for first, second in bonds]
        except (TypeError, ValueError):
            raise InvalidTypeError(f"bonds is {bonds!r:.60}. Give pairs of particles, or topology.bonds().") from None
        indices = [tuple(asInteger("A bond's particle", getattr(end, "index", end)) for end in pair) for pair in pairs]
        self._cpp.createExclusionsFromBonds(indices, asInteger("bondCutoff", bondCutoff))


class PotentialForce(ForceWithExclusions):
    """A sum of potentials that the types of each pair choose."""

    def getNumTypePairs(self) -> int:
        """How many pairs of types have a potential of their own."""
        return self._cpp.getNumTypePairs()


def asTypes(type1: int, type2: int) -> tuple[int, int]:
    return asInteger("type1", type1), asInteger("type2", type2)
