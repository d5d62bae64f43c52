"""Setters on a live Context, reporting, and the noise."""

import io

import numpy as np
import openmm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openmm import app
from systems import KB, bare, classical, fluid, getEnergies, getVelocities, snapshot, thermalize

from openmm_dpde import DPDEIntegrator, DPDEReporter, ReservoirEOS, createBeadTopology

N = 96
CHANGES = {
    "setStepSize": [0.02],
    "setEOS": [classical(20)],
    "setSigma": [1],
    "setPerpendicularSigma": [1],
    "setKappa": [5 / KB],
    "setCutoff": [1.4],
    "setWeightExponent": [2],
    "setPerpendicularWeightExponent": [2],
    "setNumDimensions": [2],
    "setUsesPeriodicBoundaryConditions": [False],
    "setParticleType": [5, 7],
    "setTypeEOS": [7, classical(20)],
    "addTypePair": [7, 7, 0, 0, 1.3],
    "setTypePairParameters": [0, 0, 7, 1, 1 / KB, 1.3],
    "setNumSubsteps": [3],
    "setUseEnergyProjection": [True],
    "setIntegrationForceGroups": [{1}],
}


def test_every_setter_has_a_test():
    testedElsewhere = {"setTemperature", "setInternalEnergies", "setInternalEnergiesToTemperature"}
    testedElsewhere |= {"setInternalTemperatures", "setCompositions"}
    testedElsewhere |= {"setWallVelocity", "addHeatSource", "setHeatSourceParameters", "setRecordFluxes"}
    testedElsewhere |= {"setTemperatureDependence", "setConductionWeightExponent"}
    testedBelow = {*CHANGES, "setRandomNumberSeed", "setConstraintTolerance", "setUseMetropolis"}
    assert {name for name in dir(DPDEIntegrator) if name.startswith(("set", "add"))} == testedElsewhere | testedBelow


def mixture():
    setup = fluid(N, classical(10), repulsion=25, stepSize=0.05)
    setup.integrator.setPerpendicularSigma(2)
    for particle in range(0, N, 2):
        setup.integrator.setParticleType(particle, 7)
    setup.integrator.addTypePair(0, 7, 2, 2 / KB, 0.9, 1)
    return setup


@pytest.mark.filterwarnings("ignore:.*keeps the internal energies")
@pytest.mark.parametrize("name", CHANGES)
def test_a_live_change_gives_the_run_of_a_fresh_context(eachPlatform, name):
    live, unchanged = (mixture().start(eachPlatform, 1, 3) for _ in range(2))
    live.getIntegrator().step(2)
    checkpoint = live.createCheckpoint()
    setup = mixture()
    for integrator in (live.getIntegrator(), setup.integrator):
        getattr(integrator, name)(*CHANGES[name])
    fresh = setup.start(eachPlatform)
    fresh.loadCheckpoint(checkpoint)
    unchanged.loadCheckpoint(checkpoint)
    for context in (live, fresh, unchanged):
        context.getIntegrator().step(2)
    assert_allclose(snapshot(live), snapshot(fresh), atol=1e-3)
    assert np.abs(snapshot(live) - snapshot(unchanged)).max() > 1e-2


def test_relaxation_after_set_step_size_is_that_of_a_fresh_context(eachPlatform):
    def relax(firstStepSize):
        setup = fluid(N, stepSize=firstStepSize)
        context = setup.start(eachPlatform)
        setup.integrator.step(1)
        if firstStepSize != 0.01:
            setup.integrator.setStepSize(0.01)
        context.setPositions(setup.positions)
        thermalize(context, 1, 5)
        setup.integrator.step(30)
        return snapshot(context)

    assert_array_equal(relax(0.0001), relax(0.01))


def test_metropolis_is_switched_off_at_once(eachPlatform):
    setup = fluid(N, classical(0.5), stepSize=0.1)
    _context = setup.start(eachPlatform)
    setup.integrator.step(5)
    assert setup.integrator.getStatistics().friction.negative > 0
    setup.integrator.setUseMetropolis(False)
    with pytest.raises(openmm.OpenMMException, match="would have become negative"):
        setup.integrator.step(5)


def test_constraint_tolerance_takes_effect(eachPlatform):
    setup = fluid(N, stepSize=0.05)
    setup.positions[:3] = [[0, 0, 0], [0.3, 0, 0], [0.3, 0.3, 0]]
    setup.system.addConstraint(0, 1, 0.3)
    setup.system.addConstraint(1, 2, 0.3)
    context = setup.start(eachPlatform)

    def error(tolerance):
        setup.integrator.setConstraintTolerance(tolerance)
        setup.integrator.step(3)
        return np.abs(np.linalg.norm(np.diff(snapshot(context)[:3, :3], axis=0), axis=1) / 0.3 - 1).max()

    assert error(0.1) > 1e-5 > error(1e-6)


def test_two_dimensions_flatten_velocities_at_once(eachPlatform):
    context = fluid(N).start(eachPlatform)
    integrator = context.getIntegrator()
    for _ in range(2):
        integrator.setNumDimensions(3)
        context.setVelocitiesToTemperature(120)
        assert getVelocities(context)[:, 2].all()
        integrator.setNumDimensions(2)
        assert not getVelocities(context)[:, 2].any()
        integrator.step(1)


@pytest.mark.parametrize("change", ["velocities", "positions", "energies", "box", "parameter"])
def test_projection_holds_the_energy_that_the_user_left(eachPlatform, change):
    setup = fluid(N, repulsion=25, stepSize=0.04)
    setup.integrator.setUseEnergyProjection(True)
    context = setup.start(eachPlatform)
    old = bare(setup.integrator.computeTotalEnergy())
    setup.integrator.step(3)
    if change == "velocities":
        context.setVelocitiesToTemperature(500, 2)
    elif change == "positions":
        context.setPositions(setup.positions / 2)
    elif change == "energies":
        setup.integrator.setInternalEnergies(getEnergies(context) * 2)
    elif change == "box":
        context.setPeriodicBoxVectors(*np.eye(3) * 2.5)
    else:
        setup.integrator.setIntegrationForceGroups({1})
    expected = bare(setup.integrator.computeTotalEnergy())
    setup.integrator.step(3)
    assert abs(expected / old - 1) > 0.01
    assert bare(setup.integrator.computeTotalEnergy()) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("projection", [False, True])
def test_reporting_does_not_change_a_force_free_run(eachPlatform, projection, tmp_path):
    def run(reporters):
        setup = fluid(N)
        setup.integrator.setUseEnergyProjection(projection)
        platform = eachPlatform.openmmPlatform, eachPlatform.properties()
        simulation = app.Simulation(createBeadTopology(N), setup.system, setup.integrator, *platform)
        simulation.context.setPositions(setup.positions)
        thermalize(simulation.context)
        simulation.reporters = reporters
        simulation.step(20)
        return snapshot(simulation.context)

    reporters = [
        app.StateDataReporter(io.StringIO(), 1, totalEnergy=True, temperature=True),
        app.DCDReporter(str(tmp_path / "run.dcd"), 2, enforcePeriodicBox=True),
        app.CheckpointReporter(str(tmp_path / "run.chk"), 3),
        app.CheckpointReporter(str(tmp_path / "run.xml"), 4, writeState=True),
        DPDEReporter(io.StringIO(), 5),
    ]
    assert_array_equal(run(reporters), run([]))


def recordNoise(platform, seed, steps, beforeStep=lambda context, step: None):
    """The noise of friction and of conduction, as (2, steps, pairs), from isolated pairs of reservoirs at rest."""
    setup = fluid(N, ReservoirEOS(120), cutoff=0.3)
    setup.integrator.setRandomNumberSeed(seed)
    sites = 0.75 * np.indices((4, 4, 3)).reshape(3, -1).T
    setup.positions = (sites[:, None] + [[0, 0, 0], [0.1, 0, 0]]).reshape(N, 3)
    context = setup.start(platform)
    noise = np.empty((2, steps, N // 2))
    for step in range(steps):
        context.setPositions(setup.positions)
        context.setVelocities(np.zeros((N, 3)))
        setup.integrator.setInternalEnergies(np.zeros(N))
        beforeStep(context, step)
        setup.integrator.step(1)
        energies = getEnergies(context)
        noise[:, step] = getVelocities(context)[::2, 0], energies[::2] - energies[1::2]
    return noise / noise.std(axis=(1, 2), keepdims=True)


def correlations(first, second):
    """In standard errors, for both kinds of noise against both, at every cyclic shift of step and of pair."""
    spectra = np.fft.fft2(first)[:, None] * np.fft.fft2(second)[None].conj()
    return np.fft.ifft2(spectra).real / np.sqrt(first[0].size)


# Among 12,288 normal values, one beyond this has a probability of 2e-5.
CHANCE = 6


def test_resetting_the_clock_replays_no_noise(eachPlatform):
    def rewind(context, step):
        context.setTime(0)
        context.setStepCount(0)

    noise = recordNoise(eachPlatform, 1, 64, rewind)
    found = correlations(noise, noise)
    assert found[0, 0, 0, 0] > CHANCE
    found[[0, 1], [0, 1], 0, 0] = 0
    assert np.abs(found).max() < CHANCE


@pytest.mark.parametrize("seed", [1, -2])
def test_adjacent_seeds_give_unrelated_noise_at_every_lag(eachPlatform, seed):
    found = correlations(recordNoise(eachPlatform, seed, 64), recordNoise(eachPlatform, seed + 1, 64))
    assert np.abs(found).max() < CHANCE


def test_a_new_seed_takes_effect_without_restarting_the_sweep_number(eachPlatform):
    reseeded = recordNoise(eachPlatform, 1, 4, lambda c, step: c.getIntegrator().setRandomNumberSeed(1 + step // 2))
    for seed, steps in [(1, slice(0, 2)), (2, slice(2, 4))]:
        assert_array_equal(np.sign(reseeded[:, steps]), np.sign(recordNoise(eachPlatform, seed, 4)[:, steps]))


def test_seed_zero_is_unique_to_each_context(reference):
    found = correlations(recordNoise(reference, 0, 8), recordNoise(reference, 0, 8))
    assert abs(found[0, 0, 0, 0]) < CHANCE


def test_step_size_of_a_compound_integrator_reaches_the_sweep(reference):
    setup, expected = fluid(N), fluid(N, stepSize=0.03).start(reference)
    compound = openmm.CompoundIntegrator()
    compound.addIntegrator(setup.integrator)
    context = reference.createContext(setup.system, compound)
    context.setPositions(setup.positions)
    context.setVelocities(getVelocities(expected))
    setup.integrator.setInternalEnergies(getEnergies(expected))
    compound.setStepSize(0.03)
    compound.step(2)
    expected.getIntegrator().step(2)
    assert_array_equal(getVelocities(context), getVelocities(expected))
