"""Checkpoints, and reinitialize(), which goes through one."""

import pickle
import struct
import subprocess
import sys

import numpy as np
import openmm
import pytest
from checkpoints import MAGIC, arraysOf
from numpy.testing import assert_array_equal
from openmm import OpenMMException, app
from systems import bare, createIntegrator, fluid, getEnergies, snapshot

from openmm_dpde import DPDEIntegrator, createBeadTopology

N = 96


def everything(context):
    integrator = context.getIntegrator()
    return snapshot(context).tolist(), integrator.getStatistics(), context.getStepCount(), bare(context.getTime())


def startUnseeded(platform, projection=False):
    """The seed is 0, so only a checkpoint can give another Context the same noise."""
    setup = fluid(N, stepSize=0.05)
    setup.integrator.setRandomNumberSeed(0)
    setup.integrator.setUseEnergyProjection(projection)
    return setup.start(platform)


@pytest.mark.parametrize("projection", [False, True])
def test_run_continues_bit_for_bit(eachPlatform, projection):
    original = startUnseeded(eachPlatform, projection)
    original.getIntegrator().step(7)
    checkpoint = original.createCheckpoint()
    original.getIntegrator().step(10)

    restarted = startUnseeded(eachPlatform, projection)
    restarted.getIntegrator().step(3)  # its statistics must be replaced, not added to
    restarted.loadCheckpoint(checkpoint)
    restarted.getIntegrator().step(10)
    assert everything(restarted) == everything(original)


CONTINUE = """
import pickle, sys
import openmm, openmm_dpde
from openmm import app
topology, system, integrator, platform, properties = pickle.load(sys.stdin.buffer)
simulation = app.Simulation(topology, system, integrator, openmm.Platform.getPlatformByName(platform), properties)
simulation.loadCheckpoint(sys.argv[1])
simulation.step(4)
simulation.saveCheckpoint(sys.argv[1])
"""


def test_checkpoint_reporter_file_continues_in_a_new_process(eachPlatform, tmp_path):
    setup, file = fluid(N), str(tmp_path / "run.chk")
    setup.integrator.setRandomNumberSeed(0)
    parts = [createBeadTopology(N), setup.system, setup.integrator]
    simulation = app.Simulation(*parts, eachPlatform.openmmPlatform, eachPlatform.properties())
    simulation.context.setPositions(setup.positions)
    setup.integrator.setInternalEnergiesToTemperature(120)
    simulation.reporters.append(app.CheckpointReporter(file, 5))
    simulation.step(9)
    expected = everything(simulation.context)

    job = pickle.dumps([*parts, eachPlatform.name, eachPlatform.properties()])
    subprocess.run([sys.executable, "-c", CONTINUE, file], input=job, check=True)
    simulation.integrator.step(1)
    simulation.loadCheckpoint(file)
    assert everything(simulation.context) == expected


def test_checkpoint_holds_the_projections_target(eachPlatform):
    def start():
        setup = fluid(N, repulsion=25)
        setup.integrator.setUseEnergyProjection(True)
        return setup.start(eachPlatform)

    original = start()
    energy = bare(original.getIntegrator().computeTotalEnergy())
    original.getIntegrator().step(5)
    checkpoint = original.createCheckpoint()
    (target,) = struct.unpack("d", arraysOf(checkpoint)["ProjectionTarget"])
    assert target == pytest.approx(energy, rel=eachPlatform.mathTolerance)

    restarted = start()
    restarted.loadCheckpoint(checkpoint)
    restarted.getIntegrator().step(5)
    assert struct.unpack("d", arraysOf(restarted.createCheckpoint())["ProjectionTarget"]) == (target,)


def test_energies_stay_with_their_particles_after_devices_have_reordered_them(eachPlatform):
    original = fluid(N, repulsion=25).start(eachPlatform)
    original.getIntegrator().step(260)
    restarted = fluid(N, repulsion=25).start(eachPlatform, seed=2)
    restarted.loadCheckpoint(original.createCheckpoint())
    assert_array_equal(snapshot(restarted), snapshot(original))
    for context in (original, restarted):
        context.getIntegrator().step(1)
    np.testing.assert_allclose(snapshot(restarted), snapshot(original), atol=1e-4)


def test_reinitialize_with_state_continues_bit_for_bit(eachPlatform):
    plain, rebuilt = (fluid(N).start(eachPlatform) for _ in range(2))
    plain.getIntegrator().step(10)
    rebuilt.getIntegrator().step(4)
    rebuilt.reinitialize(preserveState=True)
    rebuilt.getIntegrator().step(6)
    assert everything(rebuilt) == everything(plain)


def test_reinitialize_without_state_keeps_the_internal_energies(eachPlatform):
    context = fluid(N).start(eachPlatform)
    context.getIntegrator().step(3)
    energies = getEnergies(context)
    context.reinitialize()
    assert_array_equal(getEnergies(context), energies)
    assert context.getIntegrator()._cpp.run.sweepNumber == 3


def test_reinitialize_with_more_particles_asks_for_energies(reference):
    setup = fluid(N)
    context = setup.start(reference)
    setup.system.addParticle(1)
    context.reinitialize()
    with pytest.raises(OpenMMException, match="have not been set"):
        getEnergies(context)


def test_a_new_constraint_joins_the_energies_of_its_particles(reference):
    setup = fluid(N, masses=[1, 2])
    context = setup.start(reference)
    before = getEnergies(context)
    setup.system.addConstraint(0, 1, 0.5)
    context.reinitialize(preserveState=True)
    assert_array_equal(getEnergies(context), [0, before[0] + before[1], *before[2:]])


def test_a_failed_reinitialize_loses_no_energies(reference):
    setup = fluid(N)
    context = setup.start(reference)
    energies = getEnergies(context)
    setup.system.setParticleMass(0, float("nan"))
    with pytest.raises(OpenMMException, match="mass of particle 0"):
        context.reinitialize()
    setup.system.setParticleMass(0, 1)
    context.reinitialize()
    assert_array_equal(getEnergies(context), energies)


def test_checkpoint_from_before_energies_were_set_asks_for_them(eachPlatform):
    setup = fluid(N)
    context = eachPlatform.createContext(setup.system, setup.integrator)
    context.setPositions(setup.positions)
    context.reinitialize(preserveState=True)
    with pytest.raises(OpenMMException, match="have not been set"):
        setup.integrator.step(1)


def test_broken_checkpoints_are_refused_and_leave_the_energies(eachPlatform):
    context = fluid(N).start(eachPlatform)
    good = context.createCheckpoint()
    context.getIntegrator().step(2)
    energies, start = getEnergies(context), good.rindex(MAGIC)
    size = len(good) - start

    def flipped(offset):
        return good[:offset] + bytes([good[offset] ^ 0x40]) + good[offset + 1 :]

    cases = [(good[: start + kept], "truncated") for kept in (0, 5, 10, 50, 92, 500, size - 1)]
    cases += [(flipped(start + offset), "damaged") for offset in (12, 19, 20, 27, 28, 44, 51, 91, 400, size - 1)]
    cases += [(flipped(start + 8), "version 67.*Upgrade"), (flipped(start + 5), "no DPDE data")]
    for checkpoint, message in cases:
        with pytest.raises(OpenMMException, match=message):
            context.loadCheckpoint(checkpoint)
        assert_array_equal(getEnergies(context), energies)


def test_checkpoint_cut_within_openmms_part_is_refused(reference):
    context = fluid(N).start(reference)
    with pytest.raises(OpenMMException, match="truncated"):
        context.loadCheckpoint(context.createCheckpoint()[:1000])


def test_another_integrators_checkpoint_is_refused(eachPlatform):
    setup = fluid(N)
    foreign = eachPlatform.createContext(setup.system, openmm.VerletIntegrator(0.01))
    foreign.setPositions(setup.positions)
    with pytest.raises(OpenMMException, match=r"another integrator.*loadState"):
        setup.start(eachPlatform).loadCheckpoint(foreign.createCheckpoint())


def startCompound(platform, *integrators):
    setup, compound = fluid(N), openmm.CompoundIntegrator()
    for integrator in integrators:
        compound.addIntegrator(integrator)
    context = platform.createContext(setup.system, compound)
    context.setPositions(setup.positions)
    context.setVelocitiesToTemperature(120, 1)
    next(filter(DPDEIntegrator.isinstance, integrators)).setInternalEnergiesToTemperature(120, 1)
    return context, compound


def test_checkpoint_of_a_compound_integrator_continues_bit_for_bit(eachPlatform):
    first, second = createIntegrator(seed=0), createIntegrator(seed=0)
    original, compound = startCompound(eachPlatform, openmm.VerletIntegrator(0.01), first)
    restarted, other = startCompound(eachPlatform, openmm.VerletIntegrator(0.01), second)
    compound.setCurrentIntegrator(1)
    compound.step(3)
    restarted.loadCheckpoint(original.createCheckpoint())
    restarted.reinitialize(preserveState=True)
    compound.step(3)
    other.step(3)
    assert_array_equal(bare(second.getInternalEnergies()), bare(first.getInternalEnergies()))
    assert second.getStatistics() == first.getStatistics()


def test_plain_and_compound_checkpoints_are_not_mixed_up(reference):
    plain = fluid(N).start(reference)
    context, compound = startCompound(reference, createIntegrator())
    for source, destination in [(plain, context), (context, plain)]:
        with pytest.raises(OpenMMException, match="no DPDE data"):
            destination.loadCheckpoint(source.createCheckpoint())
    assert compound.getCurrentIntegrator() == 0


@pytest.mark.parametrize("between", ["nothing", "reinitialize", "loadState"])
def test_dpde_integrators_in_one_compound_share_energies_and_noise(eachPlatform, between):
    integrators = [createIntegrator() for _ in range(3)]
    context, compound = startCompound(eachPlatform, *integrators)
    alone = createIntegrator()
    _context, single = startCompound(eachPlatform, alone)
    for current in (2, 0, 1, 0):
        compound.setCurrentIntegrator(current)
        compound.step(2)
        single.step(2)
        if between == "reinitialize":
            state = context.getState(getPositions=True, getVelocities=True)
            context.reinitialize()
            context.setState(state)
        elif between == "loadState":
            state = context.getState(getIntegratorParameters=True)
            integrators[1].setInternalEnergiesToTemperature(1)
            context.setState(state)
    for integrator in integrators:
        np.testing.assert_allclose(bare(integrator.getInternalEnergies()), bare(alone.getInternalEnergies()), 1e-5)


@pytest.mark.filterwarnings("error")
def test_a_checkpoint_says_when_it_replaces_a_seed_that_was_set(reference):
    checkpoint = fluid(N, seed=7).start(reference).createCheckpoint()
    context = fluid(N, seed=8).start(reference)
    with pytest.warns(UserWarning, match="replaced the seed 8 by its own, 7.*setRandomNumberSeed"):
        context.loadCheckpoint(checkpoint)
    assert context.getIntegrator().getRandomNumberSeed() == 7
    context.loadCheckpoint(checkpoint)

    context = startUnseeded(reference)
    context.reinitialize(preserveState=True)
    assert context.getIntegrator().getRandomNumberSeed() == 0
    context.loadCheckpoint(checkpoint)
    assert context.getIntegrator().getRandomNumberSeed() == 7
    assert pickle.loads(pickle.dumps(context.getIntegrator())).getRandomNumberSeed() == 0  # copies still differ


def test_a_checkpoint_takes_the_noise_back_and_a_state_does_not(host):
    context = fluid(N).start(host)
    checkpoint = context.createCheckpoint()
    state = context.getState(positions=True, velocities=True, integratorParameters=True)
    ends = []
    for load in (lambda: None, lambda: context.setState(state), lambda: context.loadCheckpoint(checkpoint)):
        load()
        context.getIntegrator().step(2)
        ends.append(getEnergies(context))
    assert (ends[1] != ends[0]).all()
    assert_array_equal(ends[2], ends[0])
