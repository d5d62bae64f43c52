"""step() beside other Python code: threads, Ctrl-C and PythonForce."""

import functools
import itertools
import signal
import threading

import numpy as np
import openmm
import pytest
from newer_openmm import need
from numpy.testing import assert_allclose, assert_array_equal
from openmm import OpenMMException
from systems import bare, fluid, snapshot

N = 96
#: More steps than any platform makes before an interrupt arrives.
MANY = 1_000_000


@pytest.fixture
def ctrlC():
    """A shell starts background jobs with SIGINT ignored, so install Python's usual handler."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield functools.partial(signal.raise_signal, signal.SIGINT)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def stepDirectly(integrator, steps):
    integrator.step(steps)


def stepThroughOpenMM(integrator, steps):
    """As a CompoundIntegrator does, or a Simulation made from XML."""
    openmm.Integrator.step(integrator, steps)


eachRoute = pytest.mark.parametrize("step", [stepDirectly, stepThroughOpenMM])


@eachRoute
def test_another_thread_runs_and_interrupts_at_a_whole_step(eachPlatform, ctrlC, step):
    context, expected = (fluid(N).start(eachPlatform) for _ in range(2))
    context.getIntegrator().step(1)
    timer = threading.Timer(0.02, ctrlC)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        step(context.getIntegrator(), MANY)
        timer.join()
    assert context.getStepCount() < MANY
    expected.getIntegrator().step(context.getStepCount())
    assert_array_equal(snapshot(context), snapshot(expected))


def test_contexts_step_side_by_side_in_threads(eachPlatform):
    expected, *contexts = (fluid(N).start(eachPlatform) for _ in range(3))
    expected.getIntegrator().step(50)
    threads = [threading.Thread(target=context.getIntegrator().step, args=[50]) for context in contexts]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for context in contexts:
        assert_array_equal(snapshot(context), snapshot(expected))


def trap(onCall, state):
    onCall()
    positions = bare(state.getPositions(asNumpy=True))
    return 0.5 * np.sum(positions**2), -positions


def startInTrap(platform, onCall=lambda: None, *, nested=False, substeps=1, repulsion=None):
    """A harmonic trap, as a PythonForce."""
    setup, force = fluid(N, repulsion=repulsion), need(openmm, "PythonForce")(functools.partial(trap, onCall))
    if nested:
        inner, force = force, openmm.CustomCVForce("trap")
        force.addCollectiveVariable("trap", inner)
    setup.system.addForce(force)
    setup.integrator.setNumSubsteps(substeps)
    return setup.start(platform)


def test_python_force_acts_as_the_same_custom_force(eachPlatform):
    setup, force = fluid(N), openmm.CustomExternalForce("(x^2 + y^2 + z^2)/2")
    for particle in range(N):
        force.addParticle(particle)
    setup.system.addForce(force)
    context, expected = startInTrap(eachPlatform), setup.start(eachPlatform)
    context.getIntegrator().step(5)
    expected.getIntegrator().step(5)
    assert_allclose(snapshot(context), snapshot(expected), atol=1e-3)


@pytest.mark.parametrize("substeps", [1, 3])
def test_forces_are_evaluated_once_a_verlet_step(eachPlatform, substeps):
    calls = []
    context = startInTrap(eachPlatform, lambda: calls.append(1), substeps=substeps, repulsion=25)
    context.getIntegrator().step(1)
    calls.clear()
    context.getIntegrator().step(5)
    for _ in range(5):
        snapshot(context)
        context.getIntegrator().step(1)
    assert len(calls) == 10 * substeps


@eachRoute
def test_ctrl_c_inside_a_python_force_waits_for_a_whole_step(eachPlatform, ctrlC, step):
    calls = itertools.count()
    context = startInTrap(eachPlatform, lambda: next(calls) == 4 and ctrlC())
    with pytest.raises(KeyboardInterrupt):
        step(context.getIntegrator(), MANY)
    assert 4 <= context.getStepCount() == next(calls) - 1 < MANY
    assert context.getIntegrator()._cpp.run.sweepNumber == context.getStepCount()


@pytest.mark.parametrize("nested", [False, True])
def test_ctrl_c_in_the_last_step_is_not_lost(reference, ctrlC, nested):
    context = startInTrap(reference, ctrlC, nested=nested)
    with pytest.raises(KeyboardInterrupt):
        context.getIntegrator().step(1)
    assert context.getStepCount() == 1


def test_an_error_in_a_python_force_leaves_the_last_whole_step(eachPlatform):
    calls = itertools.count()
    context = startInTrap(eachPlatform, lambda: 1 / (next(calls) - 6), substeps=2)
    expected = startInTrap(eachPlatform, substeps=2)
    with pytest.raises(OpenMMException, match="division by zero"):
        context.getIntegrator().step(5)
    assert (context.getStepCount(), bare(context.getTime())) == (2, pytest.approx(0.02))
    context.getIntegrator().step(3)
    expected.getIntegrator().step(5)
    assert_allclose(snapshot(context), snapshot(expected), atol=1e-4)
