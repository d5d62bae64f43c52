"""The CPU platform's tiles: enough of them for many threads, and no effect of how threads share them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from replay import checkSchedule
from scipy.spatial import cKDTree
from systems import Setup, classical, createIntegrator, createSystem, getPositions, snapshot

N = 32000
SHAPES = {"cube": [22.01] * 3, "along x": [527, 4.5, 4.5], "along y": [4.5, 527, 4.5], "along z": [4.5, 4.5, 527]}
SHAPES |= {"thread": [2400, 2.1, 2.1], "sheet": [70, 70, 2.2]}


def start(platform, shape, threads=1, heatCapacity=60, repulsion=None):
    edges = np.array(SHAPES[shape], float)
    positions = np.random.default_rng(1).random((N, 3)) * edges
    integrator = createIntegrator(classical(heatCapacity), kappa=50, stepSize=0.05)
    return Setup(createSystem(np.ones(N), edges, repulsion=repulsion), integrator, positions).start(
        platform, threads=threads
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_32_tiles_can_run_at_once_and_have_each_pair_once(fastest, shape):
    context = start(fastest, shape)
    context.getIntegrator().step(1)
    swept = context.getIntegrator()._cpp.run.getSweptPairs()
    checkSchedule(swept)
    assert min(len(set(swept[swept[:, 2] == phase, 3])) for phase in set(swept[:, 2])) >= 32

    tree = cKDTree(getPositions(context) % SHAPES[shape], boxsize=SHAPES[shape])
    listed = np.sort(swept[:, :2]) @ [N, 1]
    surely, possibly = (tree.query_pairs(cutoff, output_type="ndarray") @ [N, 1] for cutoff in (1 - 1e-5, 1 + 1e-5))
    assert len(np.unique(listed)) == len(listed)
    assert np.isin(surely, listed).all() and np.isin(listed, possibly).all()


@pytest.mark.parametrize(("shape", "heatCapacity", "repulsion"), [("cube", 60, None), ("along x", 2, 25)])
def test_tiles_give_the_same_together_and_apart(cpu, shape, heatCapacity, repulsion):
    """One thread deals several tiles into the same batches, and 16 threads each tile alone."""
    one, many = (start(cpu, shape, threads, heatCapacity, repulsion) for threads in (1, 16))
    for context in (one, many):
        context.getIntegrator().step(3)
    lanes = [context.getIntegrator()._cpp.run.getDiagnostics()["numLanes"] for context in (one, many)]
    assert lanes[0] < lanes[1]
    assert one.getIntegrator().getStatistics().friction.rejected > 0
    assert one.getIntegrator().getStatistics() == many.getIntegrator().getStatistics()
    assert_array_equal(snapshot(many), snapshot(one))
