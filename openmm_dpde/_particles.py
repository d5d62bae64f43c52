"""Questions about sets of particles that reporters and profiles share."""

from __future__ import annotations

import numpy as np
import openmm
from numpy.typing import ArrayLike, NDArray
from openmm import app

from ._eos import ReservoirEOS
from ._errors import InvalidTypeError, InvalidValueError
from ._integrator import DPDEIntegrator
from ._loader import native

#: A Topology of this many beads already takes tens of gigabytes.
MAX_PARTICLES = 100_000_000


def findContext(context: openmm.Context | app.Simulation) -> openmm.Context:
    """Return the Context of an argument that may also be a Simulation."""
    if isinstance(context, app.Simulation):
        context = context.context
    if not isinstance(context, openmm.Context):
        raise InvalidTypeError(f"context must be a Context or a Simulation, not {context!r}.")
    return context


def toIndices(argument: str, values: ArrayLike, numParticles: int | None) -> NDArray[np.intp]:
    """Check a list of particle indices, against the System's size if that is known."""
    # A range is checked by its ends, before it takes any memory.
    indices = np.array([*values[:1], *values[-1:]] if isinstance(values, range) else values)
    if indices.ndim != 1 or indices.size == 0 or indices.dtype.kind not in "iu":
        raise InvalidValueError(f"{argument} must be a list of one or more particle indices.")
    if indices.min() < 0:
        raise InvalidValueError(f"{argument} holds {indices.min()}, but indices start at 0.")
    if numParticles is not None and indices.max() >= numParticles:
        raise InvalidValueError(f"{argument} holds {indices.max()}, but the System has {numParticles} particles.")
    if numParticles is None and indices.max() >= MAX_PARTICLES:
        raise InvalidValueError(f"{argument} holds {indices.max()}. Give indices below {MAX_PARTICLES:,}.")
    if isinstance(values, range):
        return np.arange(values.start, values.stop, values.step, dtype=np.intp)
    return indices.astype(np.intp)


def getParticleTypes(integrator: DPDEIntegrator, numParticles: int) -> NDArray[np.int64]:
    """Return the type of every particle."""
    types = np.empty(numParticles, np.int64)
    native.fillTypes(integrator._cpp, types)
    return types


def getMasses(system: openmm.System) -> NDArray[np.float64]:
    """Return the mass of every particle in amu."""
    masses = np.empty(system.getNumParticles())
    native.fillMasses(int(system.this), masses)
    return masses


def findReservoirs(integrator: DPDEIntegrator, numParticles: int) -> NDArray[np.bool_]:
    """Mark the particles whose type has a `ReservoirEOS`."""
    types = getParticleTypes(integrator, numParticles)
    return np.isin(types, [t for t in np.unique(types).tolist() if isinstance(integrator.getTypeEOS(t), ReservoirEOS)])
