"""A plane that reflects particles."""

import numpy as np
import openmm
from openmm import Vec3, unit

from .._driving import VELOCITY
from .._errors import InvalidValueError
from .._units import ENERGY, KAPPA, LENGTH, SIGMA, TEMPERATURE, Value, asInteger, asText
from .driving_force import DrivingForce


class PlanarWall(DrivingForce):
    """A plane that keeps the particles on one side, and reflects them in its own frame.

    It needs a `DPDEIntegrator`. After a setter, call `updateParametersInContext` to change a run.

    Parameters
    ----------
    axis
        ``"x"``, ``"y"`` or ``"z"``, the direction of its normal. Along it, positions are not wrapped into the box.
    position : nm
        Where it starts.
    side
        1 keeps the particles above it, and -1 below it.
    velocity : nm/ps
        Three components. That along `axis` makes it a piston, and with `sigma` the others drag the fluid.
    sigma : kJ/mol/nm ps^0.5
        Its friction with the particles within the integrator's cutoff, along all axes.
    kappa : kJ/mol K/ps
        Its conduction with them, which needs a `temperature`.
    temperature : K
        Without one the wall is adiabatic, and the particles take all the heat of its friction.

    Examples
    --------
    >>> index = system.addForce(PlanarWall("x", 0, velocity=(2, 0, 0)))
    """

    _kind = "PlanarWall"

    def __init__(
        self,
        axis: str,
        position: Value,
        *,
        side: int = 1,
        velocity: Value = (0, 0, 0),
        sigma: Value = 0,
        kappa: Value = 0,
        temperature: Value | None = None,
    ) -> None:
        self._create(
            axis=asText("axis", axis),
            position=LENGTH.scalar("position", position),
            side=asInteger("side", side),
            sigma=SIGMA.scalar("sigma", sigma),
            kappa=KAPPA.scalar("kappa", kappa),
            temperature=_asTemperature(temperature),
            **_asComponents(velocity),
        )
        if temperature is not None and float(self._get("sigma")) == float(self._get("kappa")) == 0:
            raise InvalidValueError(f"The temperature {temperature} has no effect. Give the wall a sigma or a kappa.")

    def getAxis(self) -> str:
        """The letter of its normal."""
        return self._get("axis")

    def getSide(self) -> int:
        """1 if it keeps the particles above it, and -1 if below."""
        return int(self._get("side"))

    def getPosition(self, context: openmm.Context | None = None) -> unit.Quantity:
        """Where it starts, in nm, or where the last step of a `context` has left it."""
        return LENGTH.quantity(
            float(self._get("position") if context is None else self._getArray(context, "Place", 2)[1])
        )

    def setPosition(self, position: Value) -> None:
        """Set where it starts, in nm. In a run, a new value puts the wall there at once, without any work."""
        self._set(position=LENGTH.scalar("position", position))

    def getVelocity(self) -> unit.Quantity:
        """Its three components, in nm/ps."""
        return VELOCITY.quantity(Vec3(*(float(self._get(name)) for name in ("vx", "vy", "vz"))))

    def setVelocity(self, velocity: Value) -> None:
        """Set three components, in nm/ps. In a run, the wall goes on from where it is."""
        self._set(**_asComponents(velocity))

    def getSigma(self) -> unit.Quantity:
        """The noise amplitude of its friction, in kJ/mol/nm ps^0.5."""
        return SIGMA.quantity(float(self._get("sigma")))

    def setSigma(self, sigma: Value) -> None:
        """Set the noise amplitude of its friction, in kJ/mol/nm ps^0.5."""
        self._set(sigma=SIGMA.scalar("sigma", sigma))

    def getKappa(self) -> unit.Quantity:
        """Its conduction, in kJ/mol K/ps."""
        return KAPPA.quantity(float(self._get("kappa")))

    def setKappa(self, kappa: Value) -> None:
        """Set its conduction, in kJ/mol K/ps. It must have a temperature first."""
        self._set(kappa=KAPPA.scalar("kappa", kappa))

    def getTemperature(self) -> unit.Quantity | None:
        """Its temperature in K, or None if it is adiabatic."""
        temperature = self._get("temperature")
        return None if temperature == "None" else TEMPERATURE.quantity(float(temperature))

    def setTemperature(self, temperature: Value | None) -> None:
        """Set its temperature in K. None makes it adiabatic, for which kappa must be 0."""
        self._set(temperature=_asTemperature(temperature))

    def getImpulse(self, context: openmm.Context) -> unit.Quantity:
        """The three components of the momentum that it has taken up since the start, in amu nm/ps.

        To get the mean force on the wall, divide the change of the impulse by the elapsed time.
        """
        return np.array(self._getArray(context, "Totals", 4)[:3]) * (unit.dalton * VELOCITY.unit)

    def getHeat(self, context: openmm.Context) -> unit.Quantity:
        """The heat that it has taken up since the start, in kJ/mol. It is negative if it has warmed the fluid."""
        return ENERGY.quantity(float(self._getArray(context, "Totals", 4)[3]))


def _asTemperature(temperature: Value | None) -> float | None:
    return None if temperature is None else TEMPERATURE.scalar("temperature", temperature)


def _asComponents(velocity: Value) -> dict[str, float]:
    components = VELOCITY.vector("velocity", velocity)
    if len(components) != 3:
        raise InvalidValueError(f"velocity has {len(components)} components. Give three: x, y and z.")
    return dict(zip(("vx", "vy", "vz"), components.tolist(), strict=True))
