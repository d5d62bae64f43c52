"""What must hold exactly: conserved quantities, positive energies, and runs that repeat bit for bit."""

import dataclasses

import numpy as np
import oracle
import pytest
from cases import MIXTURE, TABLE, N, scatter, withMolecules
from replay import countsOf
from systems import KB, bare, blended, classical, einstein, getEnergies, getPositions, getVelocities, snapshot

from openmm_dpde import TabulatedEOS


def totalEnergy(case, context):
    return (case.masses @ getVelocities(context) ** 2).sum() / 2 + getEnergies(context).sum()


def run(case, platform, steps, threads=1):
    context = case.start(platform, threads)
    context.getIntegrator().step(steps)
    return np.append(snapshot(context), countsOf(context.getIntegrator()))


@pytest.mark.parametrize(
    "case",
    [scatter(masses=[1, 50, 0.2], stepSize=0.05), scatter((7, 7, 3), 2, perpendicularSigma=2, **MIXTURE)],
    ids=["3D", "2D mixture"],
)
def test_energy_and_momentum_without_forces(platform, case):
    context = case.start(platform)
    context.setVelocities(getVelocities(context) + np.array([0.3, -0.2, 0]))
    velocities, energy = getVelocities(context), totalEnergy(case, context)
    context.getIntegrator().step(100)

    assert abs(getVelocities(context) - velocities).mean() > 0.3
    assert totalEnergy(case, context) == pytest.approx(energy, rel=platform.stateTolerance)
    assert bare(context.getIntegrator().computeTotalEnergy()) == pytest.approx(energy, rel=platform.stateTolerance)
    change = case.masses @ (getVelocities(context) - velocities)
    assert abs(change).max() < platform.stateTolerance * (case.masses @ abs(velocities)).max()


@pytest.mark.parametrize("stepSize", [0.01, 10])
@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_energies_stay_positive(platform, stepSize):
    kinds = [classical(0.1), classical(1), einstein(0.1, 1), einstein(5, 10), blended(0.5, 0.1, 1), TABLE]
    case = scatter(stepSize=stepSize, kappa=1, types=range(6), typeEOS=dict(enumerate(kinds)))
    context = case.start(platform)
    energy = totalEnergy(case, context)
    for _ in range(60):
        context.getIntegrator().step(1)
        assert getEnergies(context).min() > 0
    assert totalEnergy(case, context) == pytest.approx(energy, rel=platform.stateTolerance)
    attempted, rejected, negative = countsOf(context.getIntegrator()).T
    assert ((negative > 0) & (negative < rejected) & (rejected < attempted)).all()


@pytest.mark.parametrize(
    "case",
    [
        scatter((16, 15, 13), count=9000, stepSize=0.05),
        scatter((70, 50, 3), 2, count=9000, stepSize=0.05, perpendicularSigma=1),
        withMolecules(scatter(11, count=6000, stepSize=0.05, **MIXTURE), sites=True),
    ],
    ids=["3D", "2D", "mixture of beads"],
)
@pytest.mark.filterwarnings("ignore:The type .* of particle")
def test_the_thread_count_changes_no_bit(cpu, case):
    one, two, three = (run(case, cpu, 6, threads) for threads in (1, 2, 3))
    assert one[-2] > 0, "no move was rejected"
    np.testing.assert_array_equal(two, one)
    np.testing.assert_array_equal(three, one)


def test_a_seed_repeats_a_run_and_zero_does_not(eachPlatform):
    case = scatter()

    def energiesAfter(seed):
        integrator = case.createIntegrator()
        integrator.setRandomNumberSeed(seed)
        context = eachPlatform.createContext(case.createSystem(), integrator)
        context.setPositions(case.positions)
        integrator.setInternalEnergies(np.full(N, 5.0))
        integrator.step(3)
        return getEnergies(context).tobytes()

    runs = [energiesAfter(seed) for seed in (5, 5, 6, 0, 0)]
    assert runs[0] == runs[1]
    assert len(set(runs)) == 4


def test_the_labels_of_types_change_no_bit(eachPlatform):
    def labelled(a, b, c):
        pairs = {(a, b): (1, 9, 1.3, 0), (c, b): (4, 0.5, 0.8, 2), (c, c): (2, 2, 1, 0)}
        return run(scatter(types=[a, b, c, b], typeEOS={b: classical(2), c: TABLE}, typePairs=pairs), eachPlatform, 10)

    expected = labelled(0, 1, 2)
    np.testing.assert_array_equal(labelled(0, 7, 1000), expected)
    np.testing.assert_array_equal(labelled(1000, -7, 0), expected)


def test_a_table_of_the_blended_model_repeats_its_run(eachPlatform):
    energies = np.geomspace(1e-3, 200, 4000)
    table = TabulatedEOS(1 / (KB * oracle.translate(blended()).ds(energies)), energies)
    case, results = scatter(stepSize=0.01, kappa=1), []
    start = np.random.default_rng(1).uniform(2, 9, N)
    for eos in (blended(), table):
        context = dataclasses.replace(case, eos=eos).start(eachPlatform)
        context.getIntegrator().setInternalEnergies(start)
        context.getIntegrator().step(10)
        results.append(snapshot(context))
    assert abs(results[0][:, -1] - start).mean() > 0.3
    # Rows 0.3% apart interpolate to 1e-6, and the table's zero of energy is off by as much.
    np.testing.assert_allclose(results[1], results[0], atol=2e-4)


def test_two_dimensions_never_touch_z(platform):
    case = scatter((7, 7, 2), 2, trap=0.3, perpendicularSigma=2)
    context = case.start(platform)
    start = getPositions(context)
    assert not getVelocities(context)[:, 2].any()
    context.setVelocities(np.ones((N, 3)))
    context.getIntegrator().step(10)
    assert (getPositions(context) != start).tolist() == [[True, True, False]] * N
    assert not getVelocities(context)[:, 2].any()
