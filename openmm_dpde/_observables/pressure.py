"""The pressure of the whole box."""

from __future__ import annotations

import numpy as np
import openmm
from numpy.typing import ArrayLike, NDArray
from openmm import app, unit

from .._loader import native
from .._particles import findContext
from .._units import PRESSURE


def computePressure(context: openmm.Context | app.Simulation) -> unit.Quantity:
    """The pressure at this instant in bar: the mean of the diagonal of `computePressureTensor`.

    In two dimensions it is the mean of xx and yy.

    >>> pressure = computePressure(simulation)
    """
    context = findContext(context)
    return PRESSURE.quantity(meanPressure(context, _measure(context, complete=False)))


def computePressureTensor(context: openmm.Context | app.Simulation) -> unit.Quantity:
    """The symmetric 3 x 3 pressure tensor at this instant in bar, with its kinetic, conservative and thermal parts.

    It works under any integrator, needs periodic boundaries, and leaves the run as it was. The Forces are those of the
    integrator's force groups, without any external field. Friction and noise are left out. In two dimensions the
    elements with z are 0, and the volume is still that of the box.

    >>> shear = computePressureTensor(simulation)[0, 1]
    """
    return PRESSURE.quantity(_measure(findContext(context), complete=True))


def meanPressure(context: openmm.Context, tensor: NDArray[np.float64]) -> float:
    return float(np.trace(tensor) / native.getNumDimensions(int(context.this)))


def toMatrices(elements: ArrayLike) -> NDArray[np.float64]:
    """Turn a last axis of xx, yy, zz, xy, xz and yz into two."""
    return np.asarray(elements, float)[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


def _measure(context: openmm.Context, *, complete: bool) -> NDArray[np.float64]:
    return toMatrices(native.computePressureTensor(int(context.this), complete))
