"""The paper's fluids and the standard fluid, against an independent scalar implementation of the paper and LAMMPS."""

import numpy as np
import pytest
from estimates import assertMean
from replay import countsOf
from systems import KB, bare, getPositions, getVelocities, paperFluid, standardFluid, thermalize

from openmm_dpde import ReservoirEOS

# Step -> sweeps in a block, and per attempt: friction rejected, negative; conduction rejected, negative.
# At the shortest step, negative energies are too rare to count here: studies/rejections.py does it.
REJECTIONS = {
    1: (12, [5.7e-3, 3.0e-4, 1.1e-2, 2.2e-3]),
    0.1: (50, [5.1e-4, 3.8e-5, 5.9e-4, 8.6e-5]),
    0.01: (150, [2.7e-5, 3.1e-6, 3.4e-5, 6.3e-6]),
    0.001: (200, [1.8e-6, None, 2.8e-6, None]),
}


@pytest.mark.parametrize("stepSize", REJECTIONS)
def test_rejections(fastest, stepSize):
    sweeps, expected = REJECTIONS[stepSize]
    context = paperFluid(stepSize=stepSize).start(fastest)
    integrator, blocks = context.getIntegrator(), []
    for block in range(40):  # rejections come in bursts at a cold particle, so only fresh draws are independent
        thermalize(context, seed=1 + block)
        integrator.resetStatistics()
        integrator.step(sweeps)
        blocks.append(countsOf(integrator))
    attempted = np.array(blocks)[:, :, :1]
    pairs = 1599 * np.pi * 9 / 2
    assert attempted.mean() / sweeps == pytest.approx(pairs, abs=5 * pairs**0.5)
    for rates, rate in zip((np.array(blocks)[:, :, 1:] / attempted).reshape(-1, 4).T, expected, strict=True):
        if rate is not None:
            # The table is good to 10%. Five standard errors come on top, which the bursts make twice Poisson's.
            assertMean(rates, rate, bias=0.1, resolution=0.15 + 10 / (rate * attempted[:, 0].sum()) ** 0.5)


def test_relaxation_from_hot_internal_energies(fastest):
    curve = {10: (1.32, 4.94), 20: (1.60, 4.86), 50: (2.29, 4.69), 100: (3.05, 4.53), 200: (3.79, 4.40)}
    setup = paperFluid(10_000, soft=True, eos=ReservoirEOS(1 / KB), sigma=1, kappa=0, stepSize=0.1)
    bath, runs = setup.start(fastest), []
    setup.integrator.step(150)  # a light bath with long steps brings the positions to T = 1 quickly
    for seed in range(2, 8):
        bath.getIntegrator().step(10)
        setup = paperFluid(10_000, soft=True, seed=seed)
        setup.positions = getPositions(bath)
        context, integrator = setup.start(fastest, 1, 5, seed=seed), setup.integrator
        for step in curve:
            integrator.step(step - context.getStepCount())
            temperatures = integrator.computeSystemTemperature(), integrator.computeInternalTemperature("harmonic")
            runs.append([KB * bare(t) for t in temperatures])
    # The curve is a mean of four such runs, and one scatters by up to 0.045.
    tolerance = 4.5 * 0.045 * (1 / 6 + 1 / 4) ** 0.5
    np.testing.assert_allclose(np.reshape(runs, (6, -1, 2)).mean(axis=0), list(curve.values()), rtol=0, atol=tolerance)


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
