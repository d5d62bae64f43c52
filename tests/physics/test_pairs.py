"""The pairs of a sweep against brute force. `checkPairs` also checks that no two concurrent pairs share a particle."""

import itertools

import numpy as np
import pytest
from replay import Case, checkPairs, countsOf, replayStep
from systems import getEnergies, getVelocities

N = 192
SKEWED = np.array([[4, 0, 0], [2, 4, 0], [-2, 2, 4.0]])


def uniform(box, count=N):
    return np.random.default_rng(1).random((count, 3)) @ (box if np.ndim(box) == 2 else np.eye(3) * box)


def filled(box, count=N, **features):
    return Case(uniform(box, count), box, **features)


def images(box, reach):
    return np.random.default_rng(2).integers(-reach, reach + 1, (N, 3)) @ box


def withOutliers(distance):
    positions = uniform(4)
    positions[:6] += distance * np.vstack([np.eye(3), -np.eye(3)])
    positions[6] = positions[0] + 0.25
    return positions


CASES = {
    "rectangular": filled((3.1, 5.7, 4.05)),
    "needle": filled((2.2, 2.3, 30)),
    "slab": filled((9, 8, 2.1)),
    "skewed": filled(SKEWED),
    "skewed the other way": filled(np.array([[6, 0, 0], [-3, 2.5, 0], [3, -1.25, 3.1]])),
    "twice the cutoff": filled(2),
    "twice the cutoff, skewed": filled(SKEWED / 2),
    "three times the cutoff": filled(3),
    "2D": filled((9, 7, 2), dimensions=2),
    "2D, skewed": filled(np.array([[9, 0, 0], [4.5, 6, 0], [0, 0, 3]]), dimensions=2),
    "2D, twice the cutoff": filled((2, 2, 2), dimensions=2),
    "far outside": Case(uniform(4) + images(4 * np.eye(3), 1000), 4),
    "far outside, skewed": Case(uniform(SKEWED) + images(SKEWED, 300), SKEWED),
    "on the faces of cells": Case(np.array(list(itertools.product(range(8), range(6), range(4)))) * 0.75, (6, 4.5, 3)),
    "not periodic": Case(uniform(4) - 7, None),
    "not periodic, flat": Case(uniform((8, 8, 0)), None),
    "not periodic, outliers": Case(withOutliers(1e4), None),
    "droplet across the corner of a huge box": Case(uniform(4) - 2, 3000),
    "dense cluster": Case(np.vstack([uniform(0.5, 150) + 0.8, uniform(6, 42)]), 6),
    "many cells": filled((13, 10, 8), 3000),
    "many cells, skewed": filled(SKEWED * 2, 1000),
    "many cells, 2D": filled((40, 30, 2), 3000, dimensions=2),
    "many cells and a cluster": Case(np.vstack([uniform(1.2, 500) + 3.5, uniform(12, 2500)]), 12),
}


@pytest.mark.parametrize("name", CASES)
def test_pairs_are_those_within_the_cutoff(platform, name):
    case = CASES[name]
    context = case.start(platform, threads=2)
    context.setVelocities(np.zeros_like(case.positions))
    context.getIntegrator().step(1)
    pairs = checkPairs(case, platform, context)
    assert len(pairs) > len(case.positions)
    assert "cluster" not in name or np.bincount(pairs.ravel()).max() > 100
    # Listing a pair is not enough: it must also have been stepped, unless round-off puts it beyond the cutoff.
    assert countsOf(context.getIntegrator())[:, 0] == pytest.approx(len(pairs), rel=0.02, abs=1)


@pytest.mark.parametrize(
    "name", ["not periodic, outliers", "far outside, skewed", "droplet across the corner of a huge box"]
)
def test_separations_keep_their_digits(eachPlatform, name):
    case = Case(CASES[name].positions, CASES[name].box, stepSize=0.01)
    replayStep(case, eachPlatform, case.start(eachPlatform))


def test_pairs_follow_the_particles_and_the_box(platform):
    case = filled(SKEWED, stepSize=0.5)  # OpenMM's devices allow a skewed box only if the first one is
    context = case.start(platform)
    # A squeezed cloud outgrows any buffer that was sized for the one before.
    for box, cloud in [(4 * np.eye(3), 4), (SKEWED * 1.5, 5), (2.5 * np.eye(3), 0.6), (9 * np.eye(3), 6)]:
        case.box = box
        context.setPeriodicBoxVectors(*box)
        context.setPositions(uniform(cloud))
        context.setVelocities(np.zeros((N, 3)))
        for steps in (1, 3):
            context.getIntegrator().step(steps)
            assert len(checkPairs(case, platform, context)) > 100


def test_coincident_particles_only_conduct(platform):
    case = Case(np.repeat(uniform(4, N // 3), 3, axis=0), 4, perpendicularSigma=1)
    context = case.start(platform)
    context.setVelocities(np.zeros((N, 3)))
    attempted = replayStep(case, platform, context).counts[:, 0]
    assert attempted[1] - attempted[0] == N


def test_one_particle_is_left_alone(platform):
    case = Case(np.array([[0.5, 0.5, 0.5]]), 2)
    context = case.start(platform)
    context.setVelocities([[1, 2, 3]])
    energies = getEnergies(context)
    context.getIntegrator().step(3)
    assert len(checkPairs(case, platform, context)) == 0
    assert getVelocities(context).tolist() == [[1, 2, 3]]
    assert getEnergies(context) == energies
