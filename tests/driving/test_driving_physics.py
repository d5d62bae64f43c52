"""PlanarWall, BodyForce and HeatBath against theory, and against a viscosity from LAMMPS."""

import numpy as np
import pytest
from estimates import FALSE_ALARM, assertDistribution, assertMean
from scipy import stats
from systems import (
    KB,
    Setup,
    bare,
    classical,
    createIntegrator,
    createSystem,
    fluid,
    getEnergies,
    getPositions,
    getVelocities,
    standardFluid,
)

from openmm_dpde import BodyForce, HeatBath, PlanarWall, ReservoirEOS

COUNT, MASS = 20_000, 1e8


def apart(force, capacity, stepSize):
    """Particles out of each other's reach, a quarter of a cutoff from x = 0, and too heavy to leave that place."""
    positions = np.column_stack([np.full(COUNT, 0.25), 2 * (np.arange(COUNT) % 100), 2 * (np.arange(COUNT) // 100)])
    system = createSystem(np.full(COUNT, MASS))
    system.addForce(force)
    return Setup(system, createIntegrator(classical(capacity), periodic=False, stepSize=stepSize), positions)


def test_a_bath_relaxes_a_small_difference_at_its_rate(fastest):
    context = apart(HeatBath(2 / KB, 2e5 / KB), 1e5, 0.02).start(fastest, 2.02)
    context.getIntegrator().step(100)
    # The rate is kappa/(Cv T^2) = 1/2. The difference of 1% and Euler's step each change the result by below 1%.
    assertMean(getEnergies(context) / (1e5 + 1) - 2, 0.02 * np.exp(-1), resolution=0.06, bias=0.01)


@pytest.mark.filterwarnings("ignore:The step does not resolve the coupling")
def test_a_bath_ends_canonical_however_long_the_step(fastest):
    bath = HeatBath(2 / KB, 10 / KB)
    context = apart(bath, 2, 0.5).start(fastest)
    before = getEnergies(context).sum()
    context.getIntegrator().step(150)
    assertDistribution(getEnergies(context), stats.gamma(3, scale=2).cdf)
    assert bare(bath.getHeat(context)) == pytest.approx(before - getEnergies(context).sum())


@pytest.mark.parametrize("temperature", [None, 3])
def test_a_wall_drags_along_all_axes_at_its_rate(fastest, temperature):
    velocity = np.array([-5, 10, -20]) / MASS**0.5
    wall = PlanarWall("x", 0, velocity=velocity, sigma=2 * MASS**0.5, temperature=temperature and temperature / KB)
    context = apart(wall, 1e6, 0.1).start(fastest)
    before = getVelocities(context)
    context.getIntegrator().step(10)
    rate = 4 * 0.75**2 * (1 + 1 / (temperature or 1)) / 4
    for axis in range(3):
        assertMean(getVelocities(context)[:, axis], velocity[axis] * -np.expm1(-rate), resolution=0.02)
    assert np.allclose(bare(wall.getImpulse(context)), MASS * (before - getVelocities(context)).sum(axis=0))
    assert (bare(wall.getHeat(context)) == 0) == (temperature is None)


def test_a_wall_conducts_at_its_rate(fastest):
    context = apart(PlanarWall("x", 0, kappa=4000 / KB, temperature=2 / KB), 1e6, 0.1).start(fastest)
    before = getEnergies(context)
    context.getIntegrator().step(1)
    assertMean(getEnergies(context) - before, 4000 * 0.75**2 * 0.1 * (1 - 1 / 2), resolution=0.01)


@pytest.mark.parametrize("temperature", [None, 2])
@pytest.mark.filterwarnings("ignore:The step does not resolve the coupling")
def test_the_friction_of_a_wall_keeps_the_canonical_distribution(fastest, temperature):
    wall = PlanarWall("x", 0, sigma=3 * MASS**0.5, temperature=temperature and temperature / KB)
    context = apart(wall, 1, 0.5).start(fastest, 2)
    context.getIntegrator().step(30)
    assertDistribution(getEnergies(context), stats.gamma(2, scale=2).cdf)
    assertDistribution(MASS / 2 * (getVelocities(context) ** 2).sum(axis=1), stats.gamma(1.5, scale=2).cdf)


@pytest.mark.thorough
def test_a_piston_feels_the_pressure_of_its_shock_in_the_gas(fastest):
    density, area, speed, gamma = 4, 36, 1, 1 + 1 / (2 + 2.5)
    setup = fluid(density * area * 60, classical(2), box=(62, 6, 6), stepSize=0.02)
    setup.positions[:, 0] *= 60 / 62
    piston = PlanarWall("x", 0, velocity=(speed, 0, 0))
    setup.system.addForce(piston)
    setup.system.addForce(PlanarWall("x", 60, side=-1))
    context, impulses = setup.start(fastest), []
    start = bare(setup.integrator.computeConservedEnergy())
    setup.integrator.step(400)  # until the front has left the piston
    for _ in range(21):
        setup.integrator.step(50)
        impulses.append(bare(piston.getImpulse(context))[0])
    b = (gamma + 1) * speed / 4
    assertMean(-np.diff(impulses) / area, density * (1 + speed * (b + (b * b + gamma) ** 0.5)), resolution=0.1)
    assert bare(setup.integrator.computeConservedEnergy()) == pytest.approx(start, 1e-11)


@pytest.mark.thorough
def test_two_parabolas_give_the_viscosity_of_the_standard_fluid(fastest):
    count, g, width, time, viscosity = 2304, 0.055, 6, 150, 0.84  # LAMMPS gives 0.84 +- 0.01
    setup = standardFluid(count, eos=ReservoirEOS(1 / KB), box=(8, 2 * width, 8), stepSize=0.005)
    setup.system.addForce(BodyForce(f"m*{g}*(2*step(y - {width}) - 1)"))
    context = setup.start(fastest)
    setup.integrator.step(400)
    y = getPositions(context)[:, 1] % (2 * width) - width
    context.setVelocities(getVelocities(context) + np.outer(3 * g / (2 * viscosity) * y * (width - abs(y)), [1, 0, 0]))
    setup.integrator.step(4000)
    before = bare(setup.integrator.getEnergyLedger().bodyWork)
    setup.integrator.step(200 * time)
    speed = (bare(setup.integrator.getEnergyLedger().bodyWork) - before) / (count * g * time)
    # The work's variance is 2 kB T times its mean.
    error = np.hypot((2 / (count * g * time * speed)) ** 0.5, 0.01 / viscosity)
    assert 3 * g * width**2 / (12 * speed) == pytest.approx(viscosity, stats.norm.isf(FALSE_ALARM / 2) * error)
