"""The barostat that keeps the enthalpy, and what it shares with the Hugoniostat."""

from typing import Any

from openmm import unit

from .._loader import native
from .._units import PRESSURE, Dimension, Value, asInteger, asText
from .._workarounds import createThroughXml
from .native_force import NativeForce

TENSION = Dimension(unit.bar * unit.nanometer, "bar nm")


class Barostat(NativeForce):
    """A Force that holds a pressure by moves of the volume."""

    @classmethod
    def isinstance(cls, force: Any) -> bool:
        """Whether a force is of this class, even if OpenMM has handed it out as a plain Force."""
        # In C++ a Hugoniostat is a kind of ConstantEnthalpyBarostat.
        return super().isinstance(force) and type(cls._native.at(int(force.this))) is cls._native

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
        """The letters of the axes that scale, with commas between groups, all in alphabetical order."""
        return self._cpp.axes


class ConstantEnthalpyBarostat(Barostat):
    r"""Holds the pressure P by Metropolis moves of the volume V that keep the enthalpy.

    .. math:: H = E_\text{kinetic} + U + \sum_i \varepsilon_i + P V - \gamma A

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
        Some of the letters x, y and z. These axes scale together. Commas separate groups that move on their own and
        take turns, as in "xy,z" or "x,y,z". In two dimensions z is left alone.
    surfaceTension : bar nm
        The tension γ of the xy area A, summed over all interfaces. It is the default of the Context's parameter
        `SurfaceTension()`.

    Examples
    --------
    >>> index = system.addForce(ConstantEnthalpyBarostat(1 * unit.bar))
    >>> membrane = ConstantEnthalpyBarostat(1 * unit.bar, axes="xy,z", surfaceTension=200 * unit.bar * unit.nanometer)
    """

    _native = native.ConstantEnthalpyBarostat

    def __init__(self, pressure: Value, frequency: int = 25, axes: str = "xyz", surfaceTension: Value = 0) -> None:
        arguments = PRESSURE.scalar("pressure", pressure), asInteger("frequency", frequency), asText("axes", axes)
        self.this = createThroughXml(self._native.xml(*arguments, TENSION.scalar("surfaceTension", surfaceTension)))

    @staticmethod
    def Pressure() -> str:
        """The name for `Context.setParameter`, which changes the pressure of a run. The value is in bar."""
        return native.ConstantEnthalpyBarostat.Pressure()

    @staticmethod
    def SurfaceTension() -> str:
        """The name for `Context.setParameter`, which changes the surface tension of a run. The value is in bar nm."""
        return native.ConstantEnthalpyBarostat.SurfaceTension()

    def getDefaultSurfaceTension(self) -> unit.Quantity:
        """The surface tension with which a new Context starts, in bar nm."""
        return TENSION.quantity(self._cpp.defaultSurfaceTension)

    def setDefaultSurfaceTension(self, surfaceTension: Value) -> None:
        """Set the surface tension of new Contexts, in bar nm. For a live one see `SurfaceTension`."""
        self._cpp.defaultSurfaceTension = TENSION.scalar("surfaceTension", surfaceTension)
