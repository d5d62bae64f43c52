"""What the tests of our Forces share. Units are OpenMM's."""

import numpy as np
import openmm
from conftest import Target
from systems import bare, createSystem

CUBE = np.eye(3) * 5.2
TRICLINIC = np.array([[5.2, 0, 0], [-0.9, 5.2, 0], [0.6, -0.8, 5.2]])
LENNARD_JONES = "4*(r^-12 - r^-6)"


def jitteredLattice(box=CUBE, side=5, jitter=0.1, seed=1):
    """side^3 points, no two of them much closer than a spacing."""
    grid = np.indices([side] * 3).reshape(3, -1).T
    return (grid + np.random.default_rng(seed).uniform(-jitter, jitter, grid.shape)) / side @ box


def withParticles(force, count, types=(0,)):
    for type in np.resize(types, count):
        force.addParticle(type)
    return force


def customForce(expression, cutoff, parameters, periodic=True):
    """`parameters` has a dict for each particle."""
    force = openmm.CustomNonbondedForce(expression)
    force.setNonbondedMethod(force.CutoffPeriodic if periodic else force.CutoffNonPeriodic)
    force.setCutoffDistance(cutoff)
    for name in parameters[0]:
        force.addPerParticleParameter(name)
    for values in parameters:
        force.addParticle(list(values.values()))
    return force


def createContext(platform, forces, positions, box=CUBE, integrator=None, threads=1):
    """On Reference if there is no `platform`."""
    system = createSystem(np.ones(len(positions)), box)
    for force in forces:
        system.addForce(force)
    context = (platform or Target("Reference")).createContext(
        system, integrator or openmm.VerletIntegrator(0.002), threads
    )
    context.setPositions(positions)
    return context


def evaluate(context, groups=-1):
    state = context.getState(getEnergy=True, getForces=True, groups=groups)
    return bare(state.getPotentialEnergy()), bare(state.getForces(asNumpy=True))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def assertAgree(found, expected, platform=None):
    """To the 1e-5 that tables promise. Where positions are floats, their rounding comes on top."""
    tolerance = 1e-4 if platform and platform.isDevice and platform.precision != "double" else 1e-5
    assert rms(expected[1]) > 0
    assert rms(found[1] - expected[1]) < tolerance * rms(expected[1])
    assert abs(found[1] - expected[1]).max() < 10 * tolerance * rms(expected[1])
    assert abs(found[0] - expected[0]) < tolerance * max(abs(expected[0]), len(expected[1]))


def separations(positions, box):
    """From each particle j to each i, by the nearest image, and their lengths: infinite for i = j."""
    deltas = positions[:, None] - positions
    for axis in (2, 1, 0) if box is not None else ():
        deltas -= np.round(deltas[..., axis] / box[axis, axis])[..., None] * box[axis]
    return deltas, np.linalg.norm(deltas, axis=-1) + np.diag(np.full(len(positions), np.inf))
