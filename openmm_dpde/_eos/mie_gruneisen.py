"""Thermal pressure."""

from typing import Any

from openmm import unit

from .._loader import native
from .._units import LENGTH, NUMBER, Value, numberDensity
from .base import EOS, densityDimension, fromNative, toNative


class MieGruneisenEOS(EOS):
    r"""Any other EOS with a thermal pressure: hot particles push harder, and compression heats them.

    .. math:: s(\varepsilon, n) = s_0\!\left(\frac{\varepsilon}{\Theta(n)}\right), \qquad
        \frac{d \ln\Theta}{d \ln n} = \Gamma_0 \left(\frac{n_0}{n}\right)^q, \qquad \Theta(n_0) = 1

    n is the particle's Lucy density, its own term included. The integrator applies the force itself, so the System
    needs none for it.

    Parameters
    ----------
    eos : an equation of state
        s0. Neither a `ReservoirEOS` nor another `MieGruneisenEOS`.
    gruneisen
        Gamma0, Gruneisen's parameter at the reference density.
    referenceDensity : 1/nm^3, or 1/nm^2 in two dimensions
        n0, in particles.
    densityCutoff : nm
        The range of the Lucy kernel. All beads within it count, whatever their type.
    exponent
        q, the power by which that parameter falls with the density.

    Examples
    --------
    >>> from openmm_dpde import ClassicalEOS, reduced
    >>> eos = MieGruneisenEOS(ClassicalEOS(reduced.heatCapacity(10)), 0.4, referenceDensity=3, densityCutoff=1.5)
    """

    __slots__ = ()
    _kind = "mieGruneisen"

    def __init__(
        self, eos: EOS, gruneisen: float, referenceDensity: Value, densityCutoff: Value, exponent: float = 0
    ) -> None:
        added = native.Gruneisen(
            NUMBER.scalar("gruneisen", gruneisen),
            densityDimension(referenceDensity).scalar("referenceDensity", referenceDensity),
            LENGTH.scalar("densityCutoff", densityCutoff),
            NUMBER.scalar("exponent", exponent),
        )
        self._hold(toNative(eos).withGruneisen(added))

    @property
    def eos(self) -> EOS:
        """The EOS within it."""
        return fromNative(self._cpp.withoutGruneisen())

    @property
    def gruneisen(self) -> float:
        """Gamma0, Gruneisen's parameter at the reference density. It has no unit."""
        return self._cpp.gruneisen.parameters[0]

    @property
    def referenceDensity(self) -> unit.Quantity:
        """n0, in 1/nm^3. In two dimensions, read its number as per nm^2."""
        return numberDensity(3).quantity(self._cpp.gruneisen.parameters[1])

    @property
    def densityCutoff(self) -> unit.Quantity:
        """The range of the Lucy kernel, in nm."""
        return LENGTH.quantity(self._cpp.gruneisen.parameters[2])

    @property
    def exponent(self) -> float:
        """q, the power by which Gruneisen's parameter falls with the density."""
        return self._cpp.gruneisen.parameters[3]

    def _arguments(self) -> tuple[Any, ...]:
        return (self.eos, *self._cpp.gruneisen.parameters)

    def _key(self) -> tuple[Any, ...]:
        return (self._kind, *self._arguments())

    def __repr__(self) -> str:
        arguments = "{!r}, gruneisen={:.6g}, referenceDensity={:.6g}, densityCutoff={:.6g} nm, exponent={:.6g}"
        return f"{type(self).__name__}({arguments.format(*self._arguments())})"
