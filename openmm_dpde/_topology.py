"""A Topology for particles that are not atoms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice
from numbers import Integral

import numpy as np
from openmm import Vec3, app, unit

from ._errors import InvalidValueError
from ._particles import MAX_PARTICLES
from ._units import LENGTH, Value, asInteger


def createBeadTopology(
    numBeads: int,
    boxVectors: Value = None,
    *,
    names: str | Iterable[str | int] = "B",
    bonds: Iterable[Sequence[int]] = (),
) -> app.Topology:
    """Create the `Topology` that `Simulation` and trajectory files need for plain beads.

    Each bead is a residue of its own, with the bead's name and no element.

    Parameters
    ----------
    numBeads
        The number of particles in the System, at most 100 million.
    boxVectors
        The periodic box in nm, as three vectors, three edges or the edge of a cube. Without it, DCD and XTC files
        store no box. The box of the run itself is the System's.
    names
        One name for all beads, or one for each. Integers, such as particle types, are turned into text.
    bonds
        Pairs of bead indices, for viewers and analysis. They add no force.

    Examples
    --------
    >>> topology = createBeadTopology(3000, system.getDefaultPeriodicBoxVectors())
    >>> simulation = app.Simulation(topology, system, integrator)
    """
    numBeads = asInteger("numBeads", numBeads)
    if not 1 <= numBeads <= MAX_PARTICLES:
        raise InvalidValueError(f"numBeads must be a positive integer of at most {MAX_PARTICLES:,}, not {numBeads}.")
    labels = [names] * numBeads if isinstance(names, str) else [str(name) for name in islice(names, numBeads + 1)]
    if len(labels) != numBeads:
        found = len(labels) if len(labels) < numBeads else f"more than {numBeads}"
        raise InvalidValueError(f"Got {found} names for {numBeads} beads. Give one for each.")
    topology = app.Topology()
    if boxVectors is not None:
        topology.setPeriodicBoxVectors(_toVectors(boxVectors))
    chain = topology.addChain()
    beads = [topology.addAtom(name, None, topology.addResidue(name, chain)) for name in labels]
    for bond in bonds:
        valid = np.shape(bond) == (2,) and bond[0] != bond[1]
        if not valid or not all(isinstance(i, Integral) and 0 <= i < numBeads for i in bond):
            raise InvalidValueError(f"A bond needs two different bead indices from 0 to {numBeads - 1}, not {bond!r}.")
        topology.addBond(beads[bond[0]], beads[bond[1]])
    return topology


def _toVectors(boxVectors: Value) -> unit.Quantity:
    box = LENGTH.array("boxVectors", boxVectors)
    if box.shape not in ((), (3,), (3, 3)) or not np.isfinite(box).all():
        raise InvalidValueError(f"boxVectors must be three vectors, three edges or one edge, not {boxVectors!r}.")
    if box.ndim < 2:
        box = np.eye(3) * box
    if (np.diag(box) <= 0).any():
        raise InvalidValueError(f"The edges of the box must be positive, not {boxVectors!r}.")
    return unit.Quantity(tuple(Vec3(*row) for row in box.tolist()), unit.nanometer)
