"""How a device schedules the sweep. For N particles it is one launch, and for MANY a launch a phase."""

import dataclasses

import numpy as np
import openmm
import pytest
from cases import MANY, N, scatter
from devices import besideStockForce, diagnosticsOf, onDevices
from replay import checkPairs, checkSchedule, countsOf, replayStep
from systems import bare, classical, fluid, getEnergies, getVelocities, snapshot, thermalize


def sweptPairs(context):
    return np.array(context.getIntegrator()._cpp.run.getSweptPairs()).reshape(-1, 5)


def partnersInOrder(context):
    """Each particle's partners in turn, which is all of a schedule that matters to the result."""
    ends = sweptPairs(context)[:, [0, 1, 1, 0]].reshape(-1, 2)
    return ends[np.argsort(ends[:, 0], kind="stable")]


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
    assert diagnosticsOf(context)["launches"] == 9 + 8
    swept = sweptPairs(context)
    checkSchedule(swept)
    assert np.unique(swept[:, 2]).tolist() == list(range(8))
    assert min(len(np.unique(swept[swept[:, 2] == phase, 3])) for phase in range(8)) > 5  # so some do run together


@onDevices("mixed")
def test_a_block_that_overflows_local_memory_follows_the_oracle(platform):
    """The 600 beads of one block take several batches, and each bead has more pairs than there are rounds in a deal."""
    case = scatter(10, count=MANY, stepSize=0.01, cutoff=0.6)  # 16 cells along each axis
    case.positions[:600] = 2.5 + case.positions[:600] / 8
    replayStep(case, platform, case.start(platform))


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
def test_the_soft_force_takes_cells_of_any_fullness(platform, reference):
    case = scatter(10, count=MANY, repulsion=25)
    contexts = [case.start(target) for target in (platform, reference)]
    for scale in (1, 0.25):
        forces = []
        for context in contexts:
            context.setPositions(case.positions * scale)
            forces.append(bare(context.getState(forces=True).getForces(asNumpy=True)))
        assert forces[0] == pytest.approx(forces[1], abs=platform.mathTolerance * abs(forces[1]).max())


@onDevices("mixed")
def test_the_order_of_pairs_depends_on_the_positions_alone(platform):
    case = scatter(10, count=MANY, stepSize=0.01)
    case.positions[:600] = 2 + case.positions[:600] / 5  # a crowd, whose blocks compete for local memory
    # One has a past, other energies, and its atoms sorted for other positions.
    fresh = case.start(platform)
    used = besideStockForce(dataclasses.replace(case, positions=case.positions[::-1])).start(platform)
    thermalize(used, 2, seed=2)
    used.getIntegrator().step(1)
    assert diagnosticsOf(used)["displacedAtoms"] > MANY / 2
    for context in (fresh, used):
        sweepAtRest(context, case.positions)
    assert np.array_equal(partnersInOrder(fresh), partnersInOrder(used))


@onDevices("single")
def test_a_run_of_many_work_groups_repeats_bit_for_bit(platform):
    setup = fluid(MANY, repulsion=1)
    setup.positions[:600] = 2 + setup.positions[:600] / 4
    context = setup.start(platform)
    checkpoint, runs = context.createCheckpoint(), []
    for _ in range(2):
        context.loadCheckpoint(checkpoint)
        context.getIntegrator().step(4)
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
