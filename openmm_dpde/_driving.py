"""The methods of DPDEIntegrator that drive a system, and that tell what has come in and what has flowed."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from openmm import Vec3, unit

from ._errors import InvalidTypeError, InvalidValueError
from ._units import ENERGY, NUMBER, TEMPERATURE, Dimension, Value, asFlag, asInteger, asText

VELOCITY = Dimension(unit.nanometer / unit.picosecond, "nm/ps")
_NO_ENERGY = ENERGY.quantity(0.0)


@dataclass(frozen=True)
class EnergyLedger:
    """What `DPDEIntegrator.getEnergyLedger` returns: the energy that has come in since the start, in kJ/mol.

    Attributes
    ----------
    heat
        From heat sources, baths and thermal walls.
    wallWork
        From moving walls, through forces and friction.
    barostatWork
        From a `ConstantEnthalpyBarostat` or a `Hugoniostat`.
    projection
        What the energy projection has added.
    deformationWork
        From a `BoxDeformation`.
    bodyWork
        From a `BodyForce`.
    """

    heat: unit.Quantity
    wallWork: unit.Quantity
    barostatWork: unit.Quantity
    projection: unit.Quantity
    deformationWork: unit.Quantity = field(default_factory=lambda: _NO_ENERGY)
    bodyWork: unit.Quantity = field(default_factory=lambda: _NO_ENERGY)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"deformationWork": _NO_ENERGY, "bodyWork": _NO_ENERGY} | state)  # older pickles lack them


@dataclass(frozen=True)
class IntegratedFluxes:
    """What `DPDEIntegrator.getIntegratedFluxes` returns.

    Attributes
    ----------
    momentum
        (3, 3) in kJ/mol ps.
    heat
        (3,) in kJ/mol nm.
    """

    momentum: unit.Quantity
    heat: unit.Quantity


class DrivingMethods:
    """A part of `DPDEIntegrator`."""

    if TYPE_CHECKING:

        @property
        def _cpp(self) -> Any: ...

    # Walls

    def getWallVelocity(self, type: int) -> unit.Quantity:
        """The velocity of the walls of a type, in nm/ps. It is zero by default."""
        return VELOCITY.quantity(Vec3(*self._cpp.getWallVelocity(asInteger("type", type))))

    def setWallVelocity(self, type: int, velocity: Value) -> None:
        """Let the massless particles of a type move steadily, at three components in nm/ps.

        Friction drags the fluid along with them, and their work goes into the ledger.
        """
        components = VELOCITY.vector("velocity", velocity)
        if len(components) != 3:
            raise InvalidValueError(f"velocity has {len(components)} components. Give three: x, y and z.")
        self._cpp.setWallVelocity(asInteger("type", type), *components)

    def getWallImpulse(self, type: int) -> unit.Quantity:
        """The momentum that the walls of a type have taken up through forces and friction, in amu nm/ps.

        It counts from the start, so the mean force on them is the difference of two calls over the time between.
        """
        return np.array(self._cpp.run.getWallImpulse(asInteger("type", type))) * (unit.dalton * VELOCITY.unit)

    # Heat sources

    def addHeatSource(self, expression: str, types: Iterable[int] | None = None) -> int:
        """Heat each particle of some `types`, by default of all, with a power in kJ/mol/ps. Returns the source's index.

        The `expression` is in OpenMM's syntax, with the position `x`, `y`, `z` in nm, within the periodic box, and the
        time `t` in ps. ``periodicdistance(x, y, z, 0, 0, 0)`` is the distance to the nearest image of a point.
        A negative power cools, but takes at most half of a particle's internal energy in one step.
        """
        return self._cpp.addHeatSource(asText("expression", expression), asTypes(types))

    def getNumHeatSources(self) -> int:
        """How many sources `addHeatSource` has added."""
        return self._cpp.getNumHeatSources()

    def getHeatSourceParameters(self, index: int) -> list[Any]:
        """The expression of a source, and its types as a sorted list or None."""
        expression, types = self._cpp.getHeatSource(asInteger("index", index))
        return [expression, None if types is None else sorted(types)]

    def setHeatSourceParameters(self, index: int, expression: str, types: Iterable[int] | None = None) -> None:
        """Replace a source, with the arguments of `addHeatSource`. The expression ``"0"`` turns it off."""
        self._cpp.setHeatSource(asInteger("index", index), asText("expression", expression), asTypes(types))

    # Laws for sigma and kappa

    def getTemperatureDependence(self) -> list[Any]:
        """The reference temperature in K, and the exponents of sigma**2 and of kappa. Both are 0 by default."""
        cpp = self._cpp
        return [TEMPERATURE.quantity(cpp.referenceTemperature), cpp.sigmaExponent, cpp.kappaExponent]

    def setTemperatureDependence(
        self, referenceTemperature: Value, sigmaExponent: float = 0, kappaExponent: float = 0
    ) -> None:
        """Multiply each sigma**2 by (T/T0)**sigmaExponent and each kappa by (T/T0)**kappaExponent.

        T is the mean of the pair's two internal temperatures, and T0 the `referenceTemperature` in K. The exponents
        1 and 2 keep the friction and the conductivity near constant. No equilibrium depends on them.
        """
        self._cpp.setTemperatureDependence(
            TEMPERATURE.scalar("referenceTemperature", referenceTemperature),
            NUMBER.scalar("sigmaExponent", sigmaExponent),
            NUMBER.scalar("kappaExponent", kappaExponent),
        )

    def getConductionWeightExponent(self) -> float | None:
        """p in chi = (1 - r/cutoff)**p for conduction, or None, the default, which follows `getWeightExponent`."""
        return self._cpp.conductionWeightExponent

    def setConductionWeightExponent(self, p: float | None) -> None:
        """Give conduction a weight chi = (1 - r/cutoff)**p of its own. None goes back to that of the friction."""
        self._cpp.conductionWeightExponent = None if p is None else NUMBER.scalar("The conduction weight exponent", p)

    # What has come in, and what has flowed

    def getEnergyLedger(self) -> EnergyLedger:
        """The `EnergyLedger` of what has come in since the start, in kJ/mol: heat, work and the projection."""
        return EnergyLedger(
            *(ENERGY.quantity(self._cpp.run.getLedgerEntry(field.name)) for field in fields(EnergyLedger))
        )

    def computeConservedEnergy(self) -> unit.Quantity:
        """The total energy less the whole ledger, in kJ/mol. Only Verlet's error changes it, projected or not."""
        return ENERGY.quantity(self._cpp.run.computeConservedEnergy())

    def getRecordFluxes(self) -> bool:
        """Whether steps add to `getIntegratedFluxes`. It is off by default."""
        return self._cpp.recordFluxes

    def setRecordFluxes(self, flag: bool) -> None:
        """Recording needs a System without constraints or virtual sites, whose forces are those of this package."""
        self._cpp.recordFluxes = asFlag("flag", flag)

    def getIntegratedFluxes(self) -> IntegratedFluxes:
        """The time integrals of the pressure tensor and of the heat flux over the recorded steps, times the volume.

        ``.momentum[a, b]``, in kJ/mol ps, is for the component b of momentum, carried along a. ``.heat[a]`` is in
        kJ/mol nm. Both have the shares of motion, forces and pair steps, in the frame of the centre of mass unless
        there are walls. Over a long time t, the change of ``.momentum[0, 1]`` has the variance 2 V kB T t times the
        viscosity, and that of ``.heat[0]`` has 2 V kB T**2 t times the conductivity.
        """
        momentum, heat = map(np.array, self._cpp.run.getIntegratedFluxes())
        return IntegratedFluxes(momentum * (ENERGY.unit * unit.picosecond), heat * (ENERGY.unit * unit.nanometer))


def asTypes(types: Iterable[int] | None) -> set[int] | None:
    if types is None:
        return None
    if not isinstance(types, Iterable) or isinstance(types, str):
        raise InvalidTypeError(f"types is {types!r:.60}. Give a list of integers, or None for all types.")
    return {asInteger("A type", type) for type in types}
