"""Building blocks for the cases that the physics tests share."""

import dataclasses

import numpy as np
from replay import Case
from systems import KB, classical, einstein

from openmm_dpde import ReservoirEOS, TabulatedEOS

# Devices compile kernels for each number of particles, so the tests keep to these two.
N, MANY = 192, 3000

# It starts above 0 K and below zero energy, has a latent heat, and ends within the range that a run visits.
TABLE = TabulatedEOS(np.array([0.4, 0.8, 1, 1.05, 1.3, 1.6]) / KB, [-3, -2, -1, 1, 2, 4])
HOT, COLD = ReservoirEOS(2 / KB), ReservoirEOS(0.5 / KB)


def scatter(box=4, dimensions=3, count=N, seed=1, **features):
    """Particles at random in a box. In two dimensions they differ in z, which must not matter."""
    vectors = box if np.ndim(box) == 2 else np.eye(3) * box
    positions = np.random.default_rng(seed).random((count, 3)) @ vectors
    return Case(positions, vectors, dimensions=dimensions, seed=seed, **features)


def withMolecules(case, sites=False):
    """Of each six particles three form a bead, in no particular order, and one may be a virtual site."""
    random = np.random.default_rng(case.seed)
    positions, masses, molecules = case.positions.copy(), case.masses.copy(), []
    for first in range(0, len(positions) - 5, 6):
        chain = (first + random.permutation([0, 2, 3])).tolist()
        positions[chain[0]] = positions[chain[1]] + [0.5, 0, 0]
        positions[chain[2]] = positions[chain[1]] + [-0.1, 0.6, 0]
        masses[chain] = random.choice([4, 4, 9], 3)
        molecules.append(chain)
    virtualSites = {min(chain) + 1: chain[:2] for chain in molecules if sites}
    # Substeps keep each turn of a molecule small enough for the constraint solvers.
    changes = {"masses": masses, "molecules": molecules, "virtualSites": virtualSites, "substeps": case.substeps + 4}
    return dataclasses.replace(case, positions=positions, **changes)


MIXTURE = {
    "types": [0, 7, 1000, -3, 7],
    "masses": [1, 2.5, 0.4],
    "typeEOS": {7: classical(2), 1000: TABLE, -3: einstein(3, 2)},
    "typePairs": {(7, 0): (1, 9, 1.3, 0), (7, 7): (0, 2, 0.7, 2), (0, 1000): (4, 0, 1, 1), (-3, 7): (0, 0, 1, 0)},
}


def clusters(size, count=MANY, dimensions=3, seed=1, radius=0.2, **features):
    """Groups of `size` particles, each on a sphere or circle and out of the others' reach."""
    random = np.random.default_rng(seed)
    side = int(np.ceil((count / size) ** (1 / dimensions)))
    centres = np.zeros((count, 3))
    centres[:, :dimensions] = 2.0 * np.column_stack(np.unravel_index(np.arange(count) // size, [side] * dimensions))
    offsets = random.normal(size=(count, 3)) * (np.arange(3) < dimensions)
    positions = centres + radius * offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
    return Case(positions, 2.0 * side, dimensions=dimensions, seed=seed, **features)
