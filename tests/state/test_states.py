"""saveState() and loadState()."""

from pathlib import Path

import numpy as np
import openmm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openmm import OpenMMException, app
from systems import bare, createIntegrator, fluid, getEnergies, getPositions, getVelocities, snapshot, thermalize

from openmm_dpde import ConstantEnthalpyBarostat, createBeadTopology, reduced

N = 96


def simulate(platform, integrator, numParticles=N):
    setup = fluid(numParticles)
    topology = createBeadTopology(numParticles)
    simulation = app.Simulation(topology, setup.system, integrator, platform.openmmPlatform, platform.properties())
    simulation.context.setPositions(setup.positions)
    return simulation


@pytest.fixture
def file(tmp_path):
    return str(tmp_path / "state.xml")


def saveRun(platform, file, steps=5):
    simulation = simulate(platform, createIntegrator(seed=7))
    thermalize(simulation.context)
    simulation.step(steps)
    simulation.saveState(file)
    return simulation


def test_state_carries_energies_and_sweep_number_between_platforms(eachPlatform, reference, file):
    for source, destination in [(eachPlatform, reference), (reference, eachPlatform)]:
        saved, loaded = saveRun(source, file), simulate(destination, createIntegrator())
        loaded.loadState(file)
        stored = "float32" if destination.precision == "single" else "float64"
        assert_array_equal(getEnergies(loaded.context), getEnergies(saved.context).astype(stored))
        assert_allclose(snapshot(loaded.context), snapshot(saved.context), atol=1e-6)
        assert loaded.integrator._cpp.run.sweepNumber == 5


def test_replicas_from_one_state_differ_unless_they_share_a_seed(eachPlatform, file):
    original = saveRun(eachPlatform, file)
    replicas = [simulate(eachPlatform, createIntegrator(seed=seed)) for seed in (0, 0, 7)]
    for replica in replicas:
        replica.loadState(file)
    for simulation in [original, *replicas]:
        simulation.step(1)
    expected, first, second, sameSeed = (getEnergies(each.context) for each in [original, *replicas])
    assert_allclose(sameSeed, expected, rtol=1e-5)
    for one, other in [(first, second), (first, expected), (second, expected)]:
        assert np.abs(one - other).mean() > 0.05


def startHolding(platform, barostat, projection):
    setup = fluid(N, repulsion=25)
    if barostat:
        force = ConstantEnthalpyBarostat(reduced.pressure(23.7))
        force.setFrequency(1)
        setup.system.addForce(force)
    setup.integrator.setUseEnergyProjection(projection)
    return setup.start(platform)


@pytest.mark.parametrize(("barostat", "projection"), [(True, False), (False, True), (True, True)])
def test_a_new_context_continues_with_the_barostats_width_and_the_projections_target(host, barostat, projection):
    original, restarted = (startHolding(host, barostat, projection) for _ in range(2))
    original.getIntegrator().step(57)
    state = original.getState(positions=True, velocities=True, parameters=True, integratorParameters=True)
    restarted.setState(openmm.XmlSerializer.deserialize(openmm.XmlSerializer.serialize(state)))
    for context in (original, restarted):
        context.getIntegrator().step(30)
    # With both, the barostat's work is summed in a ledger that starts anew, and so is rounded differently.
    assert_allclose(snapshot(restarted), snapshot(original), rtol=0, atol=1e-6 if barostat and projection else 0)


def test_a_stored_state_keeps_the_barostats_width_and_the_projections_target(reference):
    setup = fluid(2, density=0.01)
    setup.system.addForce(ConstantEnthalpyBarostat(1))
    setup.integrator.setUseEnergyProjection(True)
    context = setup.start(reference)
    context.setState(openmm.XmlSerializer.deserialize((Path(__file__).parents[1] / "data/state_v3.xml").read_text()))
    assert_array_equal(getEnergies(context), [5, 6])
    xml = openmm.XmlSerializer.serialize(context.getState(integratorParameters=True))
    assert 'barostatAccepted="3" barostatAttempted="7" barostatWidth="2.5" dpdeVersion="3" projectionTarget="11"' in xml


def test_langevin_state_leaves_the_internal_energies(eachPlatform, file):
    langevin = simulate(eachPlatform, openmm.LangevinMiddleIntegrator(120, 1, 0.01))
    langevin.step(5)
    langevin.saveState(file)
    ours = simulate(eachPlatform, createIntegrator())
    thermalize(ours.context)
    ours.step(2)
    energies = getEnergies(ours.context)
    ours.loadState(file)
    assert_array_equal(getEnergies(ours.context), energies)
    assert_allclose(getVelocities(ours.context), getVelocities(langevin.context), atol=1e-12)
    assert ours.integrator._cpp.run.sweepNumber == 2


@pytest.mark.parametrize(
    "create", [lambda: openmm.CustomIntegrator(0.01), lambda: openmm.NoseHooverIntegrator(120, 1, 0.01)]
)
def test_states_with_other_integrators_parameters_leave_the_internal_energies(reference, file, create):
    simulate(reference, create()).saveState(file)
    ours = simulate(reference, createIntegrator())
    thermalize(ours.context)
    energies = getEnergies(ours.context)
    ours.loadState(file)
    assert_array_equal(getEnergies(ours.context), energies)


def test_our_state_loads_under_langevin(eachPlatform, file):
    ours = saveRun(eachPlatform, file)
    langevin = simulate(eachPlatform, openmm.LangevinMiddleIntegrator(120, 1, 0.01))
    langevin.loadState(file)
    assert_allclose(getPositions(langevin.context), getPositions(ours.context), atol=1e-6)
    langevin.step(1)
    assert langevin.currentStep == 6


def test_state_of_a_compound_integrator_loads_under_a_compound_or_alone(eachPlatform, file):
    def createCompound():
        compound, integrator = openmm.CompoundIntegrator(), createIntegrator()
        compound.addIntegrator(openmm.LangevinMiddleIntegrator(120, 1, 0.01))
        compound.addIntegrator(integrator)
        return simulate(eachPlatform, compound), integrator

    saved, source = createCompound()
    source.setInternalEnergies(np.arange(1, N + 1))
    saved.saveState(file)
    alone = createIntegrator()
    for simulation, integrator in [createCompound(), (simulate(eachPlatform, alone), alone)]:
        simulation.loadState(file)
        assert_array_equal(bare(integrator.getInternalEnergies()), np.arange(1, N + 1))


def test_state_from_before_energies_were_set_leaves_them(reference, file):
    simulate(reference, createIntegrator()).saveState(file)
    ours = simulate(reference, createIntegrator())
    thermalize(ours.context)
    energies = getEnergies(ours.context)
    ours.loadState(file)
    assert_array_equal(getEnergies(ours.context), energies)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('dpdeVersion="1"', 'dpdeVersion="5"', "version 5.*Upgrade"),
        ('dpdeVersion="1"', 'dpdeVersion="3" barostatWidth="-1"', "barostatWidth is -1"),
        ('<Particle energy="1"/>', "", "95 internal energies for 96"),
        ('<Particle energy="1"/>', '<Particle energy="-1"/>', "particle 0 is -1"),
    ],
)
def test_broken_states_are_refused_and_leave_the_energies(reference, old, new, message):
    context = fluid(N).start(reference)
    context.getIntegrator().setInternalEnergies(np.arange(1, N + 1))
    xml = openmm.XmlSerializer.serialize(context.getState(getIntegratorParameters=True))
    context.getIntegrator().setInternalEnergies(np.full(N, 3))
    with pytest.raises(OpenMMException, match=message):
        context.setState(openmm.XmlSerializer.deserialize(xml.replace(old, new)))
    assert_array_equal(getEnergies(context), 3)
