"""A reservoir with which each particle conducts heat."""

from collections.abc import Iterable

import openmm
from openmm import unit

from .._units import ENERGY, KAPPA, TEMPERATURE, Value
from .driving_force import TypedDrivingForce, asExpression


class HeatBath(TypedDrivingForce):
    """Lets each particle conduct heat with a reservoir. It changes no velocity, so it does not disturb a flow.

    Both numbers may be expressions in OpenMM's syntax, with the position `x`, `y`, `z` within the periodic box, the
    time `t` and ``periodicdistance``. It needs a `DPDEIntegrator`. After a setter, call `updateParametersInContext` to
    change a run.

    Parameters
    ----------
    temperature : K
        It must be positive wherever `kappa` is not 0.
    kappa : kJ/mol K/ps
        A particle's temperature relaxes at the rate kappa/(Cv T**2). Keep that below one over the step size.
    types
        The integrator's types on which it acts, by default all.

    Examples
    --------
    >>> index = system.addForce(HeatBath("300 + 2*t", "1e4*step(1 - x)"))
    """

    _kind = "HeatBath"

    def __init__(self, temperature: Value, kappa: Value, types: Iterable[int] | None = None) -> None:
        self._create(
            temperature=asExpression("temperature", temperature, TEMPERATURE),
            kappa=asExpression("kappa", kappa, KAPPA),
            types=self._listTypes(types),
        )

    def getTemperature(self) -> str:
        """The expression of the temperature, in K."""
        return self._get("temperature")

    def setTemperature(self, temperature: Value) -> None:
        """Set a number or an expression, in K."""
        self._set(temperature=asExpression("temperature", temperature, TEMPERATURE))

    def getKappa(self) -> str:
        """The expression of the conduction, in kJ/mol K/ps."""
        return self._get("kappa")

    def setKappa(self, kappa: Value) -> None:
        """Set a number or an expression, in kJ/mol K/ps. 0 turns the bath off."""
        self._set(kappa=asExpression("kappa", kappa, KAPPA))

    def getHeat(self, context: openmm.Context) -> unit.Quantity:
        """The heat that it has taken up since the start, in kJ/mol. It is negative if it has warmed the fluid."""
        return ENERGY.quantity(float(self._getArray(context, "Totals", 4)[3]))
