"""Work that threads share, large enough that each gets some. .ci/tsan runs this under ThreadSanitizer."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from systems import blended, classical, fluid, getPositions, snapshot

from openmm_dpde import MieGruneisenEOS, Reaction, ReactiveEOS, Species

#: A loop gives a thread at least 3000 beads, and addConstraints leaves three quarters of these.
N = 8000
EXPLOSIVE = ReactiveEOS(
    [Species("fuel", blended(), 10), Species("gas", classical(4))], [Reaction({"fuel": 1}, {"gas": 1.5}, 30, 3)]
)


def addMixture(setup):
    for particle in range(0, N, 3):
        setup.integrator.setParticleType(particle, 1)
    setup.integrator.setTypeEOS(1, blended())
    setup.integrator.addTypePair(0, 1, 2, 100, 0.8, 1)


def addConstraints(setup):
    for particle in range(0, N // 2, 2):
        setup.system.addConstraint(particle, particle + 1, 0.2)
        setup.positions[particle + 1] = setup.positions[particle] + [0.2, 0, 0]


def addThermalPressure(setup, eos=None):
    setup.integrator.setEOS(MieGruneisenEOS(eos or classical(10), 0.4, 3, 1.2))


def addMovingWall(setup):
    """Its particles lie in every thread's range."""
    for particle in range(0, N, 8):
        setup.system.setParticleMass(particle, 0)
        setup.integrator.setParticleType(particle, 1)
    setup.integrator.setWallVelocity(1, [2, 0, 0])


def addHeatSources(setup):
    setup.integrator.addHeatSource("5*sin(x + t)")
    setup.integrator.addHeatSource("-exp(-y)", types=[0])


def addEverythingThermal(setup):
    addThermalPressure(setup, EXPLOSIVE)
    addMovingWall(setup)
    addHeatSources(setup)
    setup.integrator.setRecordFluxes(True)


FEATURES = {
    "plain": lambda setup: None,
    "mixture": addMixture,
    "constraints": addConstraints,
    "projection": lambda setup: setup.integrator.setUseEnergyProjection(True),
    "substeps": lambda setup: setup.integrator.setNumSubsteps(2),
    "open": lambda setup: setup.integrator.setUsesPeriodicBoundaryConditions(False),
    "thermal pressure": addThermalPressure,
    "reactions": lambda setup: setup.integrator.setEOS(EXPLOSIVE),
    "heat sources": addHeatSources,
    "those three with a wall and fluxes": addEverythingThermal,
}


def run(platform, threads, feature="plain", repulsion=None):
    setup = fluid(N, repulsion=repulsion, stepSize=0.002)
    FEATURES[feature](setup)
    context = setup.start(platform, threads=threads)
    setup.integrator.step(3)
    context.setPositions(np.roll(getPositions(context), 1, axis=1))
    setup.integrator.step(1)
    return np.column_stack([snapshot(context), *setup.integrator.getCompositions().values()])


@pytest.mark.parametrize("repulsion", [None, 25])
@pytest.mark.parametrize("feature", FEATURES)
def test_three_threads_give_the_result_of_one(fastest, feature, repulsion):
    assert_array_equal(run(fastest, 3, feature, repulsion), run(fastest, 1, feature, repulsion))


def test_threaded_contexts_are_made_and_run_side_by_side(fastest):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(run, [fastest] * 2, [2, 3])
    assert_array_equal(first, second)
