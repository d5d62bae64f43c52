"""Thousands of types. A table of all their pairs would take gigabytes, so only those that are set are stored."""

import resource

import numpy as np
import pytest
from cases import MANY, TABLE, scatter
from numpy.testing import assert_allclose
from pair_forces import createContext, evaluate, separations, withParticles
from replay import replayStep
from systems import KB, classical, fluid

from openmm_dpde import SoftRepulsionForce, TabulatedEOS

COUNT = 192


@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_sparse_type_pairs_of_the_integrator_follow_the_oracle(platform):
    pairs = {
        (i, (i * 7 + k) % COUNT): (1 + k, 5, 1.2, 0) for i in range(COUNT) for k in range(4) if i < (i * 7 + k) % COUNT
    }
    typeEOS = {i: classical(2 + i / 50) if i % 3 else TABLE for i in range(COUNT)}
    case = scatter(types=list(range(COUNT)), typePairs=pairs, typeEOS=typeEOS)
    replayStep(case, platform, case.start(platform))


def test_sparse_type_pairs_of_a_force_match_a_sum(platform):
    random, box = np.random.default_rng(1), 4 * np.eye(3)
    positions, repulsions = random.uniform(0, 4, (COUNT, 3)), np.full((COUNT, COUNT), 25.0)
    force = withParticles(SoftRepulsionForce(25, 1), COUNT, range(COUNT))
    for i, j in {tuple(sorted(pair)) for pair in random.integers(0, COUNT, (1500, 2)).tolist()}:
        repulsions[i, j] = repulsions[j, i] = i - 0.5 * j
        force.addTypePair(j, i, repulsions[i, j], 1)
    deltas, r = separations(positions, box)
    expected = (deltas * (repulsions * np.maximum(1 - r, 0) / r)[..., None]).sum(axis=1)
    assert_allclose(evaluate(createContext(platform, [force], positions, box))[1], expected, atol=1e-2)


@pytest.mark.filterwarnings("ignore:addTypePair.* has no effect")
def test_memory_follows_what_is_set(fastest):
    """All pairs of these types would take 13 GB, and a long table for each 35 GB."""
    count, temperatures = 7 * MANY, np.linspace(1, 900, 5000)
    setup = fluid(count, TabulatedEOS(temperatures, 5 * KB * temperatures), repulsion=25)
    force = SoftRepulsionForce.cast(setup.system.getForce(0))
    for particle in range(count):
        setup.integrator.setParticleType(particle, particle)
        setup.integrator.addTypePair(particle, particle + 1, 2, 100, 1)
        force.setParticleType(particle, particle)
        force.addTypePair(particle, particle + 1, 30, 1)
    for type in range(300):
        setup.integrator.setTypeEOS(type, TabulatedEOS([0, 100], [0, 1 + type]))
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    context = setup.start(fastest)
    setup.integrator.step(1)
    assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 300_000  # kB
    assert context.getIntegrator().getStatistics().friction.attempted == pytest.approx(count * 2 * np.pi, rel=0.02)
