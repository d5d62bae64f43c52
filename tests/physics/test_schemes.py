"""Velocity Verlet, substeps, the energy projection and the plain scheme."""

import dataclasses

import numpy as np
import openmm
import oracle
import pytest
from cases import HOT, N, clusters, scatter
from estimates import assertSameMean
from systems import KB, bare, classical, getEnergies, getPositions, getVelocities, snapshot, standardFluid


def test_without_pair_steps_it_follows_openmms_verlet(platform):
    case = scatter(repulsion=25, masses=[1, 3], sigma=0, kappa=0, stepSize=0.04, substeps=4)
    context, verlet, h = case.start(platform), openmm.VerletIntegrator(0.01), 0.01
    leapfrog = platform.createContext(case.createSystem(), verlet)
    leapfrog.setPositions(case.positions)
    forces = bare(leapfrog.getState(getForces=True).getForces(asNumpy=True))
    leapfrog.setVelocities(getVelocities(context) - h / 2 * forces / case.masses[:, None])
    context.getIntegrator().step(5)
    verlet.step(20)
    difference = oracle.minimumImage(getPositions(context) - getPositions(leapfrog), case.box)
    assert abs(difference).max() < platform.mathTolerance
    assert (context.getStepCount(), bare(context.getTime())) == (5, pytest.approx(0.2))


def test_a_free_rotor_turns_by_rattles_angle_and_keeps_its_energy(eachPlatform):
    """Each step is a chord of the circle, so the angle is asin(omega dt)."""
    case = clusters(2, N, masses=[1, 3], molecules=np.arange(N).reshape(-1, 2).tolist(), stepSize=0.1)
    context = case.start(eachPlatform)
    context.getIntegrator().setConstraintTolerance(1e-8)
    bonds = case.positions[::2] - case.positions[1::2]
    across = np.cross(bonds, [0, 0, 1])
    across *= np.linalg.norm(bonds, axis=1, keepdims=True) / np.linalg.norm(across, axis=1, keepdims=True)
    omega = np.linspace(0.1, 2, N // 2)[:, None]
    context.setVelocities(np.hstack([0.75 * omega * across, -0.25 * omega * across]).reshape(N, 3))
    context.getIntegrator().step(20)

    angle = 20 * np.arcsin(omega * case.stepSize)
    x, v = getPositions(context), getVelocities(context)
    np.testing.assert_allclose(x[::2] - x[1::2], bonds * np.cos(angle) + across * np.sin(angle), atol=1e-5)
    np.testing.assert_allclose(v[::2] - v[1::2], omega * (across * np.cos(angle) - bonds * np.sin(angle)), atol=2e-5)


def test_the_energy_error_is_second_order_in_the_substep(eachPlatform):
    errors = []
    for substeps in (2, 8):
        context = scatter(trap=4, stepSize=0.1, substeps=substeps).start(eachPlatform)
        integrator, energies = context.getIntegrator(), []
        for _ in range(10):
            energies.append(bare(integrator.computeTotalEnergy()))
            integrator.step(1)
        errors.append(np.ptp(energies))
    assert errors[0] / errors[1] == pytest.approx(4**2, rel=0.15)


def test_projection_only_scales_the_finite_internal_energies(platform):
    case = scatter(repulsion=25, stepSize=0.06, substeps=2, types=[0, 0, 1], typeEOS={1: HOT})
    states, errors = [], []
    for project in (False, True):
        context = case.start(platform)
        integrator = context.getIntegrator()
        integrator.setUseEnergyProjection(project)
        start = bare(integrator.computeTotalEnergy())
        integrator.step(1)
        states.append(snapshot(context))
        errors.append(bare(integrator.computeTotalEnergy()) - start)
    finite = case.types == 0
    factor = 1 - errors[0] / states[0][finite, -1].sum()
    assert abs(factor - 1) > 1e-3
    states[0][finite, -1] *= factor
    np.testing.assert_allclose(states[1], states[0], rtol=platform.mathTolerance / 10)

    # The error of summing a potential energy is all that is left, and it does not add up.
    integrator.step(50)
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(start, rel=platform.mathTolerance / 100)


def test_projection_holds_the_energy_that_the_user_has_set(eachPlatform):
    context = scatter(repulsion=25, stepSize=0.03).start(eachPlatform)
    integrator = context.getIntegrator()
    integrator.setUseEnergyProjection(True)
    for change in (
        lambda: context.setVelocities(2 * getVelocities(context)),
        lambda: context.setPositions(0.9 * getPositions(context)),
        lambda: integrator.setInternalEnergies(0.5 * getEnergies(context)),
    ):
        integrator.step(2)
        change()
        target = bare(integrator.computeTotalEnergy())
        integrator.step(5)
        assert bare(integrator.computeTotalEnergy()) == pytest.approx(target, rel=eachPlatform.mathTolerance / 100)


def test_temperatures_meet_under_projection(eachPlatform):
    setup = standardFluid(eos=classical(5), sigma=7, kappa=10, stepSize=0.06)
    integrator = setup.integrator
    integrator.setNumSubsteps(3)
    integrator.setUseEnergyProjection(True)
    _context = setup.start(eachPlatform, 0.2, 1)
    integrator.step(80)
    temperatures = []
    for _ in range(500):
        integrator.step(1)
        temperatures.append(
            [bare(integrator.computeSystemTemperature()), bare(integrator.computeInternalTemperature())]
        )
    assertSameMean(*np.transpose(temperatures), blocks=20, bias=0.01, resolution=0.08)


@pytest.mark.parametrize(("heatCapacity", "stepSize"), [(1, 0.01), (2, 0.05)])
def test_the_plain_scheme_stops_where_metropolis_goes_on(eachPlatform, heatCapacity, stepSize):
    """LAMMPS, which has only the plain scheme, aborts at these values too."""
    case = scatter(eos=classical(heatCapacity), kappa=1, stepSize=stepSize)
    context = dataclasses.replace(case, metropolis=False).start(eachPlatform)
    integrator = context.getIntegrator()
    energy = bare(integrator.computeTotalEnergy())
    with pytest.raises(openmm.OpenMMException, match=r"particle \d+ .*negative") as error:
        integrator.step(5000)
    assert f"step {context.getStepCount()}." in str(error.value)
    assert integrator.getStatistics().friction.negative + integrator.getStatistics().conduction.negative > 0

    for steps in (0, 100):
        integrator.setUseMetropolis(True)
        integrator.step(steps)
        assert getEnergies(context).min() > 0
        assert bare(integrator.computeTotalEnergy()) == pytest.approx(energy, rel=eachPlatform.stateTolerance)
    assert 0.7 < KB * bare(integrator.computeInternalTemperature()) < 1.3
