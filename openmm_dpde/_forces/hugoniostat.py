"""The barostat that finds the state behind a shock."""

from openmm import unit

from .._loader import native
from .._units import PRESSURE, Value, asInteger, asText
from .._workarounds import createThroughXml
from .barostat import Barostat


class Hugoniostat(Barostat):
    r"""Takes the state at its first step to the state behind a shock of the pressure P.

    .. math:: E - E_0 = \tfrac{1}{2} (P + P_0) (V_0 - V)

    It makes the moves of a `ConstantEnthalpyBarostat` at P. After each it scales the internal energies, so that all
    its work since the start is the right side. Heat or work from other sources adds to E. The result is right for
    large systems, but the fluctuations are those of no exact ensemble.

    A new pressure gives another shock from the same start. To start anew from the present state, take a step at the
    frequency 0. A new volume of the box that you set is a new start too.

    Parameters
    ----------
    pressure : bar
        The pressure P behind the shock. It is the default of the Context's parameter `Pressure()`.
    referencePressure : bar
        The mean pressure P₀ of the state at the start. It is the default of the parameter `ReferencePressure()`.
    frequency
        The number of steps between moves, or 0 for none.
    axes
        As for a `ConstantEnthalpyBarostat`. For a solid give the one axis of the shock; P is then the stress along it.

    Examples
    --------
    >>> shock = Hugoniostat(50_000 * unit.bar, 1 * unit.bar, axes="z")
    """

    _native = native.Hugoniostat

    def __init__(self, pressure: Value, referencePressure: Value, frequency: int = 25, axes: str = "xyz") -> None:
        pressures = PRESSURE.scalar("pressure", pressure), PRESSURE.scalar("referencePressure", referencePressure)
        xml = self._native.xml(*pressures, asInteger("frequency", frequency), asText("axes", axes))
        self.this = createThroughXml(xml)

    @staticmethod
    def Pressure() -> str:
        """The name for `Context.setParameter`, which changes the pressure behind the shock. The value is in bar."""
        return native.Hugoniostat.Pressure()

    @staticmethod
    def ReferencePressure() -> str:
        """The name for `Context.setParameter`, which changes the pressure of the start. The value is in bar."""
        return native.Hugoniostat.ReferencePressure()

    def getDefaultReferencePressure(self) -> unit.Quantity:
        """The reference pressure with which a new Context starts, in bar."""
        return PRESSURE.quantity(self._cpp.defaultReferencePressure)

    def setDefaultReferencePressure(self, referencePressure: Value) -> None:
        """Set the reference pressure of new Contexts, in bar. For a live one see `ReferencePressure`."""
        self._cpp.defaultReferencePressure = PRESSURE.scalar("referencePressure", referencePressure)
