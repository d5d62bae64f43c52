"""Beside a stock force, OpenMM sorts the atoms every 250 steps. What belongs to a particle must stay with it."""

import dataclasses

import numpy as np
import openmm
import oracle
import pytest
from cases import MANY, MIXTURE, N, scatter
from devices import addIdleStockForce, besideStockForce, diagnosticsOf, onDevices
from replay import Case, replayStep
from systems import bare, createSystem, fluid, getEnergies, getPositions

from openmm_dpde import LocalDensityForce, SoftRepulsionForce

# One mass, so that OpenMM takes all particles for identical and swaps those of different types.
TYPES = {**MIXTURE, "masses": 1}


def makeReorderNext(context):
    """OpenMM reorders after 250 steps. It counts setPositions() as a step."""
    context.getIntegrator().step(20)
    positions = getPositions(context)
    while diagnosticsOf(context)["stepsSinceReorder"] < 250:
        context.setPositions(positions)


def assertJustReordered(context):
    diagnostics = diagnosticsOf(context)
    assert diagnostics["stepsSinceReorder"] == 0
    assert diagnostics["displacedAtoms"] > N / 2


@onDevices()
def test_each_energy_and_type_stays_with_its_particle(platform):
    case = scatter(**{**TYPES, "typePairs": {}}, sigma=0, kappa=0, repulsion=25, stepSize=0.01)
    context = besideStockForce(case).start(platform)
    integrator = context.getIntegrator()
    energies = 1 + np.arange(N) / 64
    integrator.setInternalEnergies(energies)
    temperatures = [case.typeEOS.get(t, case.eos).temperature(e) for t, e in zip(case.types, energies, strict=True)]

    interruptions = [lambda: context.reinitialize(preserveState=True), lambda: context.loadCheckpoint(checkpoint)]
    for interrupt in interruptions:
        checkpoint = context.createCheckpoint()
        for _ in range(2):
            makeReorderNext(context)
            integrator.step(1)
            assertJustReordered(context)
            assert getEnergies(context).tolist() == energies.tolist()
        interrupt()
        assert getEnergies(context).tolist() == energies.tolist()
        assert bare(integrator.getInternalTemperatures()) == pytest.approx(list(map(bare, temperatures)), rel=1e-12)


@onDevices()
def test_the_steps_around_a_reorder_follow_the_oracle(platform):
    case = scatter(**TYPES, repulsion=25, stepSize=0.02)
    context = besideStockForce(case).start(platform)
    makeReorderNext(context)
    checkpoint = context.createCheckpoint()
    replayStep(case, platform, context)
    assertJustReordered(context)
    replayStep(case, platform, context)  # with the forces that were saved after it
    context.loadCheckpoint(checkpoint)  # which brings the old order back
    replayStep(case, platform, context)


@onDevices("mixed")
def test_beads_keep_their_members(platform):
    case = scatter(**TYPES, repulsion=0, stepSize=0.01)
    molecules = [[first, first + 2, first + 3] for first in range(0, N, 6)]
    for first, second, third in molecules:  # all alike, or OpenMM would not swap them
        case.positions[second] = np.round(case.positions[second] * 1024) / 1024
        case.positions[[first, third]] = case.positions[second] + [[0.5, 0, 0], [0, 0.5, 0]]
    case = dataclasses.replace(case, masses=[4, 1, 9, 4, 1, 1], molecules=molecules)
    context = besideStockForce(case).start(platform)
    makeReorderNext(context)
    context.getIntegrator().step(1)
    assertJustReordered(context)
    replayStep(case, platform, context)


@onDevices("mixed")
def test_an_open_sweep_is_blind_to_the_wrapping_for_periodic_forces(platform):
    case = Case(scatter().positions + 2, None, stepSize=0.002)  # around a corner of the box
    system = createSystem(case.masses, 4)
    addIdleStockForce(system)
    case.createSystem = lambda: system
    context = case.start(platform)
    makeReorderNext(context)
    context.getIntegrator().step(1)
    assertJustReordered(context)
    assert (getPositions(context) > 4).any(axis=1).sum() > N / 2
    replayStep(case, platform, context)


@onDevices("mixed")
@pytest.mark.parametrize("periodic", [True, False])
def test_our_forces_keep_their_types_exclusions_and_true_positions(platform, reference, periodic):
    case = Case(scatter().positions + 2, 4, repulsion=25, stepSize=0.002)  # around a corner of the box
    system = besideStockForce(case).createSystem()
    system.addForce(LocalDensityForce("0.1*rho^2", 0.9))
    soft, manyBody = SoftRepulsionForce.cast(system.getForce(0)), LocalDensityForce.cast(system.getForce(2))
    soft.addTypePair(0, 1, 60, 0.9)
    manyBody.setTypeEnergy(1, "0.3*rho^2")
    for i, j in zip(*oracle.findPairs(case.positions, None, 0.5)[:2], strict=True):
        soft.addExclusion(i, j)
    for i in range(N):
        manyBody.addParticle(i % 2)
    for force in (soft, manyBody):
        force.setUsesPeriodicBoundaryConditions(periodic)
    context = case.start(platform)
    for period in (2, 3):
        for i in range(N):
            soft.setParticleType(i, int(i % period == 0))
        soft.updateParametersInContext(context)
        makeReorderNext(context)
        context.getIntegrator().step(1)
        assertJustReordered(context)
        for _ in range(2):  # setPositions() undoes the wrapping, and tells nobody
            expected = reference.createContext(system, openmm.VerletIntegrator(0.01))
            expected.setPositions(getPositions(context))
            actual, wanted = (bare(c.getState(forces=True).getForces(asNumpy=True)) for c in (context, expected))
            assert actual == pytest.approx(wanted, abs=platform.mathTolerance * abs(wanted).max())
            context.setPositions(getPositions(context))


@onDevices("mixed")
def test_a_growing_neighbour_list_brings_no_early_reorder(platform):
    setup = fluid(MANY, sigma=0, kappa=0, cutoff=0.1, stepSize=0.1)  # a gas, which mixes within the first steps
    addIdleStockForce(setup.system)
    context = setup.start(platform)
    before = diagnosticsOf(context)["reorders"]
    setup.integrator.step(30)
    assert diagnosticsOf(context)["reorders"] == before
    context.setPositions(getPositions(context))  # OpenMM had asked for one, and takes this chance
    assert diagnosticsOf(context)["reorders"] == before + 1


@onDevices("mixed")
def test_our_forces_alone_leave_external_walls_where_they_are(platform):
    """OpenMM would wrap the particles below z = 0 to the top of the box, deep into the other wall."""
    case = scatter(repulsion=25, stepSize=0.005)
    case.box = np.diag([4.0, 4, 8])
    system, walls = case.createSystem(), openmm.CustomExternalForce("100*(min(z,0)^2 + max(z-4,0)^2)")
    for i in range(N):
        walls.addParticle(i)
    system.addForce(walls)
    case.createSystem = lambda: system
    context = case.start(platform)
    integrator = context.getIntegrator()
    energy = bare(integrator.computeTotalEnergy())
    integrator.step(300)
    assert getPositions(context)[:, 2].min() < 0
    assert diagnosticsOf(context)["reorders"] == 0
    # One wrapped particle would add 1600 kJ/mol, which is more than half of all.
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(energy, rel=0.01)
