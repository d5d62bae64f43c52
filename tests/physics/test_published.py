"""The paper's fluids and the standard fluid, against an independent scalar implementation of the paper and LAMMPS."""

import functools

import numpy as np
import openmm
import pytest
from estimates import assertMean
from replay import countsOf
from systems import KB, bare, getPositions, getVelocities, paperFluid, standardFluid, thermalize

from openmm_dpde import ReservoirEOS

# Step -> sweeps in a block, and per attempt: friction rejected, negative; conduction rejected, negative.
REJECTIONS = {
    1: (2, [5.7e-3, 3.0e-4, 1.1e-2, 2.2e-3]),
    0.1: (4, [5.1e-4, 3.8e-5, 5.9e-4, 8.6e-5]),
    0.01: (80, [2.7e-5, 3.1e-6, 3.4e-5, 6.3e-6]),
    0.001: (250, [1.8e-6, 3e-7, 2.8e-6, 7e-7]),
}


def checkRejections(platform, stepSize):
    sweeps, expected = REJECTIONS[stepSize]
    context = paperFluid(stepSize=stepSize).start(platform)
    integrator, blocks = context.getIntegrator(), []
    for block in range(24):  # rejections come in bursts at a cold particle, so only fresh draws are independent
        thermalize(context, seed=1 + block)
        integrator.resetStatistics()
        integrator.step(sweeps)
        blocks.append(countsOf(integrator))
    attempted = np.array(blocks)[:, :, :1]
    pairs = 1599 * np.pi * 9 / 2
    assert attempted.mean() / sweeps == pytest.approx(pairs, abs=5 * pairs**0.5)
    for rates, rate in zip((np.array(blocks)[:, :, 1:] / attempted).reshape(-1, 4).T, expected, strict=True):
        if rate * attempted[:, 0].sum() > 200:  # fewer events cannot tell a rate from zero
            assertMean(rates, rate, bias=0.1, resolution=1)  # the table itself is good to 10%


@pytest.mark.parametrize("stepSize", [1, 0.1])
def test_rejections_at_long_steps(eachPlatform, stepSize):
    checkRejections(eachPlatform, stepSize)


@pytest.mark.parametrize("stepSize", [0.01, 0.001])
def test_rejections_at_short_steps(fastest, stepSize):
    checkRejections(fastest, stepSize)


@functools.cache
def softPositions(numParticles):
    """The paper's soft fluid at T = 1. A light bath with long steps gets there quickly."""
    setup = paperFluid(numParticles, soft=True, eos=ReservoirEOS(1 / KB), sigma=1, kappa=0, stepSize=0.1)
    context = openmm.Context(setup.system, setup.integrator, openmm.Platform.getPlatformByName("CPU"), {"Threads": "1"})
    context.setPositions(setup.positions)
    thermalize(context)
    setup.integrator.step(150)
    return getPositions(context)


def softFluid(numParticles, **options):
    setup = paperFluid(numParticles, soft=True, **options)
    setup.positions = softPositions(numParticles)
    return setup


def test_relaxation_from_hot_internal_energies(eachPlatform):
    numParticles = 10_000 if eachPlatform.name == "CPU" else 1600
    context = softFluid(numParticles).start(eachPlatform, 1, 5, seed=2)
    integrator, done = context.getIntegrator(), 0
    # The curve is a mean of four runs of 10,000 particles, and one such run scatters by up to 0.045.
    tolerance = 4.5 * 0.045 * (10_000 / numParticles + 1 / 4) ** 0.5
    curve = {10: (1.32, 4.94), 20: (1.60, 4.86), 50: (2.29, 4.69), 100: (3.05, 4.53), 200: (3.79, 4.40)}
    for step, expected in curve.items():
        integrator.step(step - done)
        done = step
        temperatures = integrator.computeSystemTemperature(), integrator.computeInternalTemperature("harmonic")
        assert [KB * bare(t) for t in temperatures] == pytest.approx(expected, abs=tolerance)


def checkStandardFluid(platform, reservoirs):
    frames = 2000 if platform.name == "CPU" else 400
    setup = standardFluid(sigma=5, stepSize=0.05)  # more friction shortens the memory, and changes no equilibrium
    integrator, eos = setup.integrator, setup.integrator.getEOS()
    integrator.setNumSubsteps(5)
    integrator.setEOS(ReservoirEOS(1 / KB))
    context = setup.start(platform)
    integrator.step(60)
    if not reservoirs:
        integrator.setEOS(eos)
        integrator.setInternalEnergies(np.full(192, 61.0))  # the canonical mean, so that T is 1
    potential, kinetic = [], []
    for _ in range(frames):
        integrator.step(2)
        potential.append(bare(context.getState(getEnergy=True).getPotentialEnergy()) / 192)
        kinetic.append(getVelocities(context).var(axis=0, ddof=1).mean())
    # Verlet's error and the 1/N of so small a box are both a few parts in a thousand.
    assertMean(potential, 4.546, blocks=20, bias=0.003, resolution=0.4 / frames**0.5)
    assertMean(kinetic, 1, blocks=20, bias=0.005, resolution=2 / frames**0.5)
    return countsOf(integrator)


def test_potential_energy_of_the_standard_fluid(fastest):
    checkStandardFluid(fastest, reservoirs=False)


def test_all_reservoirs_is_isothermal_dpd(eachPlatform):
    assert not checkStandardFluid(eachPlatform, reservoirs=True)[:, 1].any(), "a move was rejected"
