"""Questions about sets of particles that reporters and profiles share."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._eos import ReservoirEOS
from ._errors import InvalidValueError
from ._integrator import DPDEIntegrator


def toIndices(argument: str, values: ArrayLike, numParticles: int | None) -> NDArray[np.intp]:
    """Check a list of particle indices, against the System's size if that is known."""
    indices = np.array(values)
    if indices.ndim != 1 or indices.size == 0 or indices.dtype.kind not in "iu":
        raise InvalidValueError(f"{argument} must be a list of one or more particle indices.")
    if indices.min() < 0:
        raise InvalidValueError(f"{argument} holds {indices.min()}, but indices start at 0.")
    if numParticles is not None and indices.max() >= numParticles:
        raise InvalidValueError(f"{argument} holds {indices.max()}, but the System has {numParticles} particles.")
    return indices.astype(np.intp)


def getParticleTypes(integrator: DPDEIntegrator, numParticles: int) -> NDArray[np.int64]:
    """Return the type of every particle."""
    return np.array([integrator.getParticleType(i) for i in range(numParticles)], np.int64)


def findReservoirs(integrator: DPDEIntegrator, numParticles: int) -> NDArray[np.bool_]:
    """Mark the particles whose type has a `ReservoirEOS`."""
    types, inverse = np.unique(getParticleTypes(integrator, numParticles), return_inverse=True)
    isReservoir = [isinstance(integrator.getTypeEOS(int(t)), ReservoirEOS) for t in types]
    return np.array(isReservoir)[inverse]
