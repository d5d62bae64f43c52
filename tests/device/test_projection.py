"""With only our own Forces, a device projects the energy without the host."""

import re
import time

import numpy as np
import openmm
import pytest
from cases import N
from devices import growthOf, onDevices
from systems import bare, fluid, snapshot


def startProjecting(platform, **options):
    setup = fluid(N, **options)
    setup.integrator.setUseEnergyProjection(True)
    return setup.start(platform)


@onDevices("mixed")
def test_the_host_does_not_wait_in_every_step(platform):
    context = startProjecting(platform, repulsion=25, cutoff=0.3)
    context.getIntegrator().step(1)
    start = time.monotonic()
    waits = growthOf(context, 40)["waits"]
    # It waits twice at the end, and twice whenever it looks for Ctrl-C, which is at most once in 50 ms.
    assert 0 < waits <= 2 * (1 + (time.monotonic() - start) // 0.05)


@onDevices()
def test_the_energy_is_held_however_the_steps_are_split(platform):
    context = startProjecting(platform, repulsion=25, cutoff=0.5, stepSize=0.03)
    integrator = context.getIntegrator()
    energy = bare(integrator.computeTotalEnergy())
    checkpoint, runs = context.createCheckpoint(), []
    for calls in ([1] * 12, [12]):
        context.loadCheckpoint(checkpoint)
        for steps in calls:
            integrator.step(steps)
        runs.append((snapshot(context), context.createCheckpoint()))  # which has the ledger
    assert np.array_equal(runs[0][0], runs[1][0])
    assert runs[0][1] == runs[1][1]
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(energy, rel=platform.stateTolerance)


@onDevices("mixed")
def test_a_projection_that_fails_names_its_step(platform, reference):
    def messageOn(target):
        context = startProjecting(target, repulsion=400, stepSize=0.1, sigma=0, kappa=0)
        with pytest.raises(openmm.OpenMMException, match="not positive") as caught:
            context.getIntegrator().step(20)
        return re.sub(r"(\d\.\d\d)\d+", r"\1", str(caught.value))

    assert messageOn(platform) == messageOn(reference)
