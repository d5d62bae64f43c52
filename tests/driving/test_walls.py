"""Moving walls, their impulses and their work. tests/physics/test_replay.py has their pair steps."""

import dataclasses
import itertools
import warnings

import numpy as np
import openmm
import pytest
from cases import HOT, N, scatter, withMolecules
from estimates import assertMean
from newer_openmm import need
from replay import Case
from systems import bare, classical, getPositions, getVelocities, snapshot

VELOCITIES = {1: (0.5, -0.25, 0.1), 2: (0, 0, -0.75)}


def twoDrops(**features):
    """Each drop has walls of a type of its own within it, and is too far from the other to feel it."""
    positions = np.random.default_rng(1).uniform(0, 3, (N, 3))
    positions[N // 2 :] += 30
    options = {"masses": [1, 2, 0], "types": np.repeat([1, 2], N // 2), "wallVelocities": VELOCITIES, "stepSize": 0.01}
    return Case(positions, None, **options | features)


def momentaOf(case, context):
    return (case.masses[:, None] * getVelocities(context)).reshape(2, -1, 3).sum(axis=1)


@pytest.mark.parametrize("repulsion", [None, 10])
def test_each_type_takes_up_what_its_fluid_loses(platform, repulsion):
    case = twoDrops(repulsion=repulsion, substeps=2, perpendicularSigma=1, wallVelocities={1: VELOCITIES[1]})
    context = case.start(platform)
    integrator, before = context.getIntegrator(), momentaOf(case, context)
    assert not bare(integrator.getWallImpulse(1)).any()
    integrator.step(10)
    lost = before - momentaOf(case, context)
    assert (np.linalg.norm(lost, axis=1) > 1).all()
    tolerance = 10 * platform.mathTolerance if repulsion else 100 * platform.stateTolerance
    tolerance = max(tolerance, 1e-7 * platform.isDevice * bool(repulsion))  # forces are in fixed point there
    np.testing.assert_allclose([bare(integrator.getWallImpulse(type)) for type in (1, 2)], lost, atol=tolerance)

    moved = (getPositions(context) - case.positions)[case.masses == 0]
    np.testing.assert_allclose(moved, 0.1 * case.velocitiesOfWalls(), atol=10 * platform.stateTolerance)


def test_without_forces_the_walls_work_is_all_that_the_energy_gains(platform):
    case = twoDrops(stepSize=0.05, typeEOS={2: HOT})
    context = case.start(platform)
    integrator = context.getIntegrator()
    start = bare(integrator.computeTotalEnergy())
    integrator.step(15)
    integrator.setWallVelocity(1, (-3, 0, 0))
    integrator.step(15)
    gain = bare(integrator.computeTotalEnergy()) - start
    assert gain > 20
    assert abs(bare(integrator.getEnergyLedger().wallWork) - gain) < platform.stateTolerance * start
    assert abs(bare(integrator.computeConservedEnergy()) - start) < platform.stateTolerance * start


def test_with_forces_the_conserved_energy_has_verlets_second_order_error(host):
    errors = []
    for stepSize in (0.01, 0.0025):
        context = twoDrops(repulsion=10, stepSize=stepSize, sigma=0).start(host)
        integrator = context.getIntegrator()
        start = bare(integrator.computeConservedEnergy())
        integrator.step(round(0.2 / stepSize))
        errors.append(abs(bare(integrator.computeConservedEnergy()) - start))
        assert abs(bare(integrator.getEnergyLedger().wallWork)) > 10 * errors[-1]
    assert errors[1] < errors[0] / 8  # a first-order error would fall by 4, and a second-order one falls by 16


def test_a_fluid_among_moving_walls_is_one_at_rest_in_their_frame(host):
    drift = np.array([1.5, -0.5, 0.25])
    case = scatter(masses=[1, 0, 2], eos=classical(20), stepSize=0.01, sigma=8)
    context = dataclasses.replace(case, wallVelocities={0: drift}).start(host)
    context.getIntegrator().step(100)
    samples = []
    for _ in range(100):
        context.getIntegrator().step(3)
        samples.append(getVelocities(context)[case.masses > 0].mean(axis=0) @ drift / (drift @ drift))
    assertMean(samples, 1, blocks=10, resolution=0.15)


def test_a_piston_drives_a_shock_that_meets_the_rankine_hugoniot_relations(fastest):
    """The piston starts back to back with a wall at rest, whose other side feels the fluid ahead of the shock."""
    length, width, speed, duration = 50, 4, 2, 4
    grid = np.arange(0, width, 0.5)
    piston, end = (list(itertools.product(layers, grid, grid)) for layers in ((-0.97, -0.47), (50.47, 50.97)))
    fluid = np.random.default_rng(1).uniform(0, (length, width, width), (3 * length * width**2, 3))
    types = np.repeat([0, 1, 2], [len(fluid), len(piston), len(end)])
    options = {"masses": types == 0, "types": types, "eos": classical(60), "repulsion": 25, "stepSize": 0.01}
    context = Case(np.vstack([fluid, piston, end]), (length + 3.5, width, width), **options).start(fastest)
    integrator = context.getIntegrator()
    integrator.step(150)
    integrator.setWallVelocity(1, (speed, 0, 0))
    integrator.step(200)

    before, densities = [bare(integrator.getWallImpulse(type))[0] for type in (1, 2)], []
    for step in range(10):
        integrator.step(10 * duration)
        x = getPositions(context)[types == 0, 0] - speed * (2 + duration * (step + 1) / 10)
        densities.append(np.count_nonzero((x > 1) & (x < 6)) / (5 * width**2))
    after = [bare(integrator.getWallImpulse(type))[0] for type in (1, 2)]
    behind, ahead = np.subtract(after, before) * [-1, 1] / (duration * width**2)
    shockSpeed = speed / (1 - 3 / np.mean(densities))
    # The density behind is known to about 1%, which is 2% in the shock's speed, and the pressures to about 0.5.
    assert behind - ahead == pytest.approx(3 * shockSpeed * speed, rel=0.1)


def test_walls_move_beside_molecules_and_a_stock_force(eachPlatform):
    case = withMolecules(scatter(masses=[1, 1, 1, 1, 0, 1], wallVelocities={0: (2, 0, 1)}, stepSize=0.02), sites=True)
    system, pull = case.createSystem(), openmm.CustomExternalForce("-3*x")
    pull.addParticle(4)
    system.addForce(pull)
    integrator = dataclasses.replace(case, sigma=0).createIntegrator()
    context = eachPlatform.createContext(system, integrator)
    context.setPositions(case.positions)
    integrator.setInternalEnergiesToTemperature(100)
    start = bare(integrator.computeConservedEnergy())
    integrator.step(10)
    np.testing.assert_allclose(bare(integrator.getWallImpulse(0)), [3 * 0.2, 0, 0], atol=1e-7)
    assert bare(integrator.getEnergyLedger().wallWork) == pytest.approx(-3 * 0.2 * 2)
    assert bare(integrator.computeConservedEnergy()) == pytest.approx(start, abs=1e-4)


def test_a_step_that_a_python_force_aborts_leaves_no_impulse(reference):
    failures = []

    def push(state):
        if failures:
            raise failures.pop()
        return 0, np.tile([1.0, 0, 0], (N, 1))

    case = twoDrops(sigma=0)
    system = case.createSystem()
    system.addForce(need(openmm, "PythonForce")(push))
    context = reference.createContext(system, case.createIntegrator())
    context.setPositions(case.positions)
    integrator = context.getIntegrator()
    integrator.setInternalEnergiesToTemperature(100)
    integrator.step(1)
    before = snapshot(context)
    failures.append(RuntimeError("no force today"))
    with pytest.raises(openmm.OpenMMException, match="no force today"):
        integrator.step(1)
    assert (snapshot(context) == before).all()
    integrator.step(1)
    np.testing.assert_allclose(bare(integrator.getWallImpulse(1)), [N / 6 * 0.02, 0, 0], atol=1e-12)


def test_a_velocity_put_on_a_wall_warns_once(reference):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        context = twoDrops().start(reference)
        context.getIntegrator().step(2)
        context.setState(context.getState(getPositions=True, getVelocities=True))
    with pytest.warns(UserWarning, match="Particle 2 has no mass.*setWallVelocity") as caught:
        context.setVelocities(np.ones((N, 3)))
        context.setVelocities(np.ones((N, 3)))
    assert len(caught) == 1


def test_bad_walls_are_refused(reference):
    context = twoDrops().start(reference)
    integrator = context.getIntegrator()
    for velocity, message in [((0, np.nan, 0), "along y is nan"), ((1, 2), "2 components"), (1, "shape")]:
        with pytest.raises(ValueError, match=message):
            integrator.setWallVelocity(1, velocity)
    assert bare(integrator.getWallVelocity(1)) == VELOCITIES[1]
    with pytest.raises(ValueError, match="Type 5 has no wall"):
        integrator.getWallImpulse(5)

    integrator.setWallVelocity(5, (1, 0, 0))
    with pytest.raises(openmm.OpenMMException, match="type 5, which has no wall"):
        integrator.step(1)
    integrator.setWallVelocity(5, (0, 0, 0))
    integrator.setNumDimensions(2)
    with pytest.raises(openmm.OpenMMException, match="along z, but the run has two dimensions"):
        integrator.step(1)
    assert context.getStepCount() == 0
