"""OpenMM sorts the atoms on a device every 250 steps. What belongs to a particle must stay with it."""

import dataclasses

import numpy as np
import openmm
import pytest
from cases import MIXTURE, N, scatter
from devices import diagnosticsOf, onDevices
from replay import Case, replayStep
from systems import bare, createSystem, getEnergies, getPositions

from openmm_dpde import SoftRepulsionForce

# One mass, so that OpenMM takes all particles for identical and swaps those of different types.
TYPES = {**MIXTURE, "masses": 1}


def makeReorderNext(context):
    """OpenMM reorders after 250 steps, or sooner as it sees fit. It counts setPositions() as a step."""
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
    context = case.start(platform)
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
    context = case.start(platform)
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
    context = case.start(platform)
    makeReorderNext(context)
    context.getIntegrator().step(1)
    assertJustReordered(context)
    replayStep(case, platform, context)


@onDevices("mixed")
def test_an_open_sweep_is_blind_to_the_wrapping_for_periodic_forces(platform):
    case = Case(scatter().positions + 2, None, stepSize=0.002)  # around a corner of the box
    system = createSystem(case.masses, 4, repulsion=0)
    case.createSystem = lambda: system
    context = case.start(platform)
    makeReorderNext(context)
    context.getIntegrator().step(1)
    assertJustReordered(context)
    assert (getPositions(context) > 4).any(axis=1).sum() > N / 2
    replayStep(case, platform, context)


@onDevices("mixed")
def test_the_soft_force_keeps_its_types(platform, reference):
    case = scatter(repulsion=25, stepSize=0.01)
    system = case.createSystem()
    force = SoftRepulsionForce.cast(system.getForce(0))
    force.addTypePair(0, 1, 60, 0.9)
    case.createSystem = lambda: system
    context = None
    for period in (2, 3):  # the update sets apart particles that OpenMM has been swapping
        for i in range(N):
            force.setParticleType(i, int(i % period == 0))
        if context is None:
            context = case.start(platform)
        else:
            force.updateParametersInContext(context)
        for _ in range(2):
            expected = reference.createContext(system, openmm.VerletIntegrator(0.01))
            expected.setPositions(getPositions(context))
            actual, wanted = (bare(c.getState(forces=True).getForces(asNumpy=True)) for c in (context, expected))
            assert actual == pytest.approx(wanted, abs=platform.mathTolerance * abs(wanted).max())
            makeReorderNext(context)
            context.getIntegrator().step(1)
            assertJustReordered(context)
