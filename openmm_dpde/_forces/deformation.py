"""Shear, compression and tension of the periodic box."""

from collections.abc import Mapping

import numpy as np
import openmm
from numpy.typing import NDArray
from openmm import unit

from .._errors import InvalidTypeError, InvalidValueError
from .._units import Dimension, Value
from .._workarounds import allowTilts
from .driving_force import DrivingForce
from .pair_force import addressOf

_RATE = Dimension(unit.picosecond**-1, "1/ps")
_COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")


class BoxDeformation(DrivingForce):
    """Shears, compresses or stretches the periodic box at constant rates, and carries the particles with it.

    The velocities in the Context are relative to the flow, so every temperature is that of the thermal motion. The
    work goes into the ledger as `deformationWork`. It needs a `DPDEIntegrator`.

    Parameters
    ----------
    rates : 1/ps
        A dict from "xx", "yy", "zz", "xy", "xz" and "yz" to engineering strain rates, as in LAMMPS's
        ``fix deform erate``. Those that are left out are zero. ``{"xy": r}`` is Lees-Edwards shear, with the flow
        r y along x. ``{"xx": r}`` gives the box the length L (1 + r t) along x.

    Examples
    --------
    >>> index = system.addForce(BoxDeformation({"xy": 0.1 / unit.picosecond}))
    """

    _kind = "BoxDeformation"

    def __init__(self, rates: Mapping[str, Value]) -> None:
        self._create(**_asRates(rates))

    def getRates(self) -> dict[str, unit.Quantity]:
        """The rates that are not zero, in 1/ps."""
        rates = {name: float(self._cpp.properties.get(name, 0)) for name in _COMPONENTS}
        return {name: _RATE.quantity(rate) for name, rate in rates.items() if rate != 0}

    def setRates(self, rates: Mapping[str, Value]) -> None:
        """Replace all rates, in 1/ps. After `updateParametersInContext`, strains count from the box of that moment."""
        self._set(**_asRates(rates))

    def getVelocityGradient(self, context: openmm.Context) -> unit.Quantity:
        """The 3 x 3 matrix A in 1/ps. The flow at the position r has the velocity A r."""
        gradient = self._cpp.getArray(addressOf(context), "Gradient").reshape(-1, 3)
        if len(gradient) == 0:  # before the first step
            gradient = np.zeros((3, 3))
            for name, rate in self.getRates().items():
                gradient["xyz".index(name[0]), "xyz".index(name[1])] = _RATE.scalar(name, rate)
        return _RATE.quantity(gradient)


def findVelocityGradient(context: openmm.Context) -> NDArray[np.float64]:
    """In 1/ps. It is zero without a BoxDeformation."""
    for force in filter(BoxDeformation.isinstance, context.getSystem().getForces()):
        return _RATE.array("The gradient", BoxDeformation.cast(force).getVelocityGradient(context))
    return np.zeros((3, 3))


def _asRates(rates: Mapping[str, Value]) -> dict[str, float]:
    if not isinstance(rates, Mapping):
        raise InvalidTypeError(f"rates is {rates!r:.60}. Give a dict, such as {{'xy': 0.1}}.")
    for name in rates:
        if name not in _COMPONENTS:
            raise InvalidValueError(f"rates has the key {name!r}. Use some of {', '.join(_COMPONENTS)}.")
    values = {name: _RATE.scalar(f"The rate {name}", rates.get(name, 0)) for name in _COMPONENTS}
    for name, value in values.items():
        if not np.isfinite(value):
            raise InvalidValueError(f"The rate {name} is {value}. Give a finite value.")
    return values


allowTilts(BoxDeformation.isinstance)
