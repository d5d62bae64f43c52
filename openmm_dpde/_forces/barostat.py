"""The barostat that keeps the enthalpy."""

from openmm import unit

from .._loader import native
from .._units import PRESSURE, Value, asInteger, asText
from .._workarounds import createThroughXml
from .native_force import NativeForce


class ConstantEnthalpyBarostat(NativeForce):
    r"""Holds the pressure P by Metropolis moves of the volume V that keep the enthalpy.

    .. math:: H = E_\text{kinetic} + U + \sum_i \varepsilon_i + P V

    The internal energies pay for each move, so compression heats the fluid. If every particle has a `ReservoirEOS`, the
    run is at constant temperature and pressure. Small molecules move as rigid bodies, and long ones and networks are
    strained. It needs a `DPDEIntegrator`, whose seed it shares.

    Parameters
    ----------
    pressure : bar
        The default of the Context's parameter `Pressure()`.
    frequency
        The number of steps between moves, or 0 for none.
    axes
        Some of the letters x, y and z. These axes scale together. In two dimensions z is left alone.

    Examples
    --------
    >>> index = system.addForce(ConstantEnthalpyBarostat(1 * unit.bar))
    """

    _native = native.ConstantEnthalpyBarostat

    def __init__(self, pressure: Value, frequency: int = 25, axes: str = "xyz") -> None:
        arguments = PRESSURE.scalar("pressure", pressure), asInteger("frequency", frequency), asText("axes", axes)
        self.this = createThroughXml(self._native.xml(*arguments))

    @staticmethod
    def Pressure() -> str:
        """The name for `Context.setParameter`, which changes the pressure of a run. The value is in bar."""
        return native.ConstantEnthalpyBarostat.Pressure()

    def getDefaultPressure(self) -> unit.Quantity:
        """The pressure with which a new Context starts, in bar."""
        return PRESSURE.quantity(self._cpp.defaultPressure)

    def setDefaultPressure(self, pressure: Value) -> None:
        """Set the pressure of new Contexts, in bar. For a live one see `Pressure`."""
        self._cpp.defaultPressure = PRESSURE.scalar("pressure", pressure)

    def getFrequency(self) -> int:
        """The number of steps between moves."""
        return self._cpp.frequency

    def setFrequency(self, frequency: int) -> None:
        """Set the number of steps between moves, or 0 for none. It takes effect at once."""
        self._cpp.frequency = asInteger("frequency", frequency)

    def getAxes(self) -> str:
        """The letters of the axes that scale, in alphabetical order."""
        return self._cpp.axes
