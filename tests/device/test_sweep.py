"""How a device schedules the sweep. For N particles it is one launch, and for MANY a launch a phase."""

import dataclasses

import numpy as np
import openmm
import pytest
from cases import MANY, N, scatter
from devices import diagnosticsOf, onDevices
from replay import checkPairs, checkSchedule, countsOf
from systems import bare, classical, fluid, getEnergies, getVelocities, snapshot, thermalize


def sweptPairs(context):
    return np.array(context.getIntegrator()._cpp.run.getSweptPairs()).reshape(-1, 5)


def sweepAtRest(context, positions):
    context.setPositions(positions)
    context.setVelocities(np.zeros_like(positions))
    context.getIntegrator().step(1)


@onDevices("single")
@pytest.mark.parametrize(("box", "dimensions"), [(10, 3), ((32, 31, 2), 2), ((11, 7.5, 13), 3), (1000, 3)], ids=str)
def test_no_two_concurrent_pairs_share_a_bead(platform, box, dimensions):
    case = scatter(box, dimensions, MANY)
    positions = case.positions % 10 if box == 1000 else case.positions  # a droplet, whose cells are hashed
    context = case.start(platform)
    sweepAtRest(context, positions)
    assert diagnosticsOf(context)["launches"] == 7 + 3**dimensions
    swept = sweptPairs(context)
    checkSchedule(swept)
    phases = np.unique(swept[:, 2])
    assert len(phases) == 3**dimensions
    assert min(len(np.unique(swept[swept[:, 2] == phase, 3])) for phase in phases) > 10  # so some do run together


@onDevices("mixed")
def test_no_pair_is_lost_when_a_region_becomes_dense(platform):
    case = scatter(10, count=MANY, stepSize=1e-3)
    context = case.start(platform)
    for crowd in (0, 50, 400, 0):
        positions = case.positions.copy()
        positions[:crowd] = 3.2 + positions[:crowd] / 20  # within one cell
        context.getIntegrator().resetStatistics()
        sweepAtRest(context, positions)
        pairs = checkPairs(case, platform, context)
        assert (pairs < crowd).all(axis=1).sum() == crowd * (crowd - 1) // 2
        assert countsOf(context.getIntegrator())[1, 0] == pytest.approx(len(pairs), abs=2)


@onDevices("mixed")
def test_the_soft_force_survives_an_overflow_of_the_neighbour_list(platform, reference):
    case = scatter(10, count=MANY, repulsion=25)
    contexts = [case.start(target) for target in (platform, reference)]
    for scale in (1, 0.25):  # at last, most tiles of atoms are neighbours, and OpenMM has room for 20 a row
        forces = []
        for context in contexts:
            context.setPositions(case.positions * scale)
            forces.append(bare(context.getState(forces=True).getForces(asNumpy=True)))
        assert forces[0] == pytest.approx(forces[1], abs=platform.mathTolerance * abs(forces[1]).max())


@onDevices("mixed")
def test_the_order_of_pairs_depends_on_the_positions_alone(platform):
    case = scatter(10, count=MANY, repulsion=0, stepSize=0.01)
    # One has a past, other energies, and its atoms sorted for other positions.
    fresh, used = case.start(platform), dataclasses.replace(case, positions=case.positions[::-1]).start(platform)
    thermalize(used, 2, seed=2)
    used.getIntegrator().step(1)
    assert diagnosticsOf(used)["displacedAtoms"] > MANY / 2
    for context in (fresh, used):
        sweepAtRest(context, case.positions)
    assert np.array_equal(sweptPairs(fresh), sweptPairs(used))


@onDevices("single")
def test_a_run_of_many_work_groups_repeats_bit_for_bit(platform):
    context = fluid(MANY).start(platform)
    checkpoint, runs = context.createCheckpoint(), []
    for _ in range(2):
        context.loadCheckpoint(checkpoint)
        context.getIntegrator().step(10)
        runs.append(snapshot(context))
    assert np.array_equal(*runs)


@onDevices("single")
@pytest.mark.parametrize("heatCapacity", [2, 60])
def test_single_precision_keeps_its_bound(platform, heatCapacity):
    context = fluid(N, classical(heatCapacity), kappa=heatCapacity).start(platform)
    totals, numSweeps = [], 400
    for _ in range(numSweeps):
        context.getIntegrator().step(1)
        totals.append((getVelocities(context) ** 2).sum() / 2 + getEnergies(context).sum())
    neighbours = 2 * countsOf(context.getIntegrator())[1, 0] / (N * numSweeps)
    # Each of a bead's pairs rounds its energy twice, evenly within 2^-24 of its size at most. The errors add at random.
    spread = 2.0**-24 * np.sqrt(2 * neighbours / (3 * N))
    errors = np.diff(totals) / totals[0]
    assert 0 < errors.std() < spread
    assert abs(errors).max() < 5 * spread
    assert abs(errors.sum()) < 4 * spread * np.sqrt(numSweeps)


@onDevices("single")
@pytest.mark.parametrize("withDPDE", [True, False])
def test_several_devices_are_refused_by_name(platform, withDPDE):
    setup = fluid(N, repulsion=None if withDPDE else 25)
    integrator = setup.integrator if withDPDE else openmm.VerletIntegrator(0.01)
    properties = {"DeviceIndex": "0,0", **({"OpenCLPlatformIndex": "0"} if platform.name == "OpenCL" else {})}
    with pytest.raises(openmm.OpenMMException, match=f"{platform.name} property DeviceIndex names 2 devices"):
        openmm.Context(setup.system, integrator, platform.openmmPlatform, properties)
    context = setup.start(platform)
    context.getIntegrator().step(1)
