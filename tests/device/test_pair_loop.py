"""Our Forces on a device's cell list: beside stock forces, far from the origin, and what they ask of the host."""

import re

import numpy as np
import openmm
import pytest
from cases import MANY, N, scatter
from conftest import Target
from devices import addIdleStockForce, growthOf, onDevices
from systems import bare, createSystem, fluid, getPositions

from openmm_dpde import LocalDensityForce, PairPotential, SoftRepulsionForce, TabulatedPairForce

SKEWED = np.array([[5, 0, 0], [2, 4.5, 0], [-2, 2, 4.4]])


def createForce(kind, count=N):
    if kind == "soft":
        force = SoftRepulsionForce(25, 1)
        force.addTypePair(0, 1, 40, 0.8)
    elif kind == "tabulated":
        force = TabulatedPairForce(PairPotential.fromExpression("10*(1 - r^2)^3", 1))
        force.addTypePair(1, 2, PairPotential.fromExpression("-3*(0.81 - r^2)^2", 0.9))
    else:
        force = LocalDensityForce("0.1*rho^2", 1)
        force.setTypeEnergy(1, "0.2*rho^2 - rho")
    for i in range(count):
        force.addParticle(i % 3)
    if kind != "density":
        force.createExclusionsFromBonds([(i, i + 1) for i in range(count - 1)], 5)
    return force


def startVerlet(platform, system, positions):
    context = platform.createContext(system, openmm.VerletIntegrator(0.001))
    context.setPositions(positions)
    return context


def evaluate(context):
    state = context.getState(energy=True, forces=True)
    return bare(state.getPotentialEnergy()), bare(state.getForces(asNumpy=True))


def assertAsOnReference(platform, reference, system, positions):
    contexts = [startVerlet(target, system, positions) for target in (platform, reference)]
    (energy, forces), (wantedEnergy, wantedForces) = map(evaluate, contexts)
    assert energy == pytest.approx(wantedEnergy, rel=platform.mathTolerance)
    # OpenMM rounds each force to a multiple of 2^-32.
    assert forces == pytest.approx(wantedForces, abs=platform.mathTolerance * abs(wantedForces).max() + 2.0**-30)
    return contexts


@onDevices()
@pytest.mark.parametrize("kind", ["soft", "tabulated", "density"])
def test_forces_densities_and_virials_are_those_of_reference(platform, reference, kind):
    system, force = createSystem(np.ones(N), SKEWED), createForce(kind)
    system.addForce(force)
    contexts = assertAsOnReference(platform, reference, system, scatter(SKEWED).positions)
    found, wanted = (force._cpp.sumTerms(int(context.this)) for context in contexts)
    for part in (np.s_[:, :6], np.s_[:, 6]):  # the virials, and the energies or densities
        assert found[part] == pytest.approx(wanted[part], abs=platform.mathTolerance * abs(wanted[part]).max(initial=0))


@onDevices("single")
@pytest.mark.parametrize("periodic", [True, False])
def test_separations_keep_their_digits_far_from_the_origin(platform, reference, periodic):
    """Single precision holds these positions exactly, but neither the box nor the cutoff."""
    system, force = createSystem(np.ones(N), 4.7), createForce("soft")
    force.setCutoff(1.1)
    force.setUsesPeriodicBoundaryConditions(periodic)
    system.addForce(force)
    positions = np.round(scatter(4.7).positions * 128) / 128 + 50_000
    assertAsOnReference(platform, reference, system, positions)


@onDevices("mixed")
def test_it_works_as_a_collective_variable(platform, reference):
    system, outer = createSystem(np.ones(N), 4), openmm.CustomCVForce("soft^2/1000 + 2*density")
    for kind in ("soft", "density"):
        outer.addCollectiveVariable(kind, createForce(kind))
    system.addForce(outer)
    assertAsOnReference(platform, reference, system, scatter().positions)


@onDevices("mixed")
def test_a_stock_force_with_another_cutoff_leaves_it_the_same_work(platform):
    """An interaction group has OpenMM keep no neighbour list, in which our force would then meet all pairs."""
    runs = []
    for cutoff in (None, 0.8):
        setup = fluid(N, repulsion=25)
        if cutoff:
            addIdleStockForce(setup.system, cutoff).addInteractionGroup([0], [1])
        context = setup.start(platform)
        setup.integrator.step(1)
        growth = growthOf(context, 3)
        runs.append((growth["launches"], growth["sorts"], getPositions(context)))
    assert runs[0][:2] == runs[1][:2]
    assert runs[0][2] == pytest.approx(runs[1][2], abs=1e-5)


@pytest.mark.parametrize("platform", [Target("OpenCL", "mixed")], ids=str, indirect=True)  # the emulator has no cuFFT
def test_it_works_beside_amoeba_with_another_cutoff(platform):
    system, amoeba = createSystem([1, 1], 3, repulsion=25), openmm.AmoebaMultipoleForce()
    amoeba.setNonbondedMethod(amoeba.PME)
    amoeba.setCutoffDistance(0.7)
    amoeba.setPolarizationType(amoeba.Direct)
    for charge in (0.1, -0.1):
        amoeba.addMultipole(charge, [0] * 3, [0] * 9, amoeba.NoAxisType, -1, -1, -1, 0.39, 0.3, 0.001)
    system.addForce(amoeba)
    # OpenMM refuses two cutoffs in one group of its list when it creates the Context. Compiling PME would take long.
    alone = SoftRepulsionForce(25, 1)
    alone.addParticle(), alone.addParticle(), alone.setForceGroup(1)
    system.addForce(alone)
    state = startVerlet(platform, system, [(0, 0, 0), (0.5, 0, 0)]).getState(energy=True, groups={1})
    assert bare(state.getPotentialEnergy()) == pytest.approx(25 / 2 * 0.5**2)


@onDevices("mixed")
@pytest.mark.parametrize(("cutoff", "sorts"), [(1, 1), (0.8, 2)])
def test_forces_and_sweep_share_a_sort_if_their_cutoffs_agree(platform, cutoff, sorts):
    setup = fluid(N, repulsion=25, cutoff=cutoff)
    setup.system.addForce(createForce("density"))
    context = setup.start(platform)
    setup.integrator.step(1)
    assert growthOf(context, 3)["sorts"] == 3 * sorts


@onDevices("single")
def test_its_sums_repeat_bit_for_bit(platform):
    system = createSystem(np.ones(MANY), 10)
    system.addForce(createForce("density", MANY))
    context = startVerlet(platform, system, scatter(10, count=MANY).positions)
    first, *others = (np.append(*evaluate(context)) for _ in range(4))
    assert all(np.array_equal(first, other) for other in others)


@onDevices("mixed")
@pytest.mark.parametrize("withDPDE", [True, False])
@pytest.mark.parametrize("fault", ["position", "density"])
def test_a_fault_names_the_particle_that_reference_names(platform, reference, fault, withDPDE):
    def messageOn(target):
        setup, force = fluid(N, sigma=0, kappa=0), LocalDensityForce(([0, 10, 20, 30], [0, 1e-6, 2e-6, 3e-6]), 1)
        for _ in range(N):
            force.addParticle()
        setup.system.addForce(force)
        context = setup.start(target) if withDPDE else startVerlet(target, setup.system, setup.positions)
        velocities = np.zeros((N, 3))
        if fault == "position":
            velocities[[17, 40]] = np.nan
        else:  # these meet after ten steps
            velocities[50:80] = (2 - setup.positions[50:80]) / (10 * bare(context.getIntegrator().getStepSize()))
        context.setVelocities(velocities)
        with pytest.raises(openmm.OpenMMException, match=f"{fault} of particle") as caught:
            context.getIntegrator().step(30)
        context.setPositions(setup.positions)
        assert np.isfinite(evaluate(context)[0])
        return re.sub(r"(\d\.\d\d)\d+", r"\1", str(caught.value))

    assert messageOn(platform) == messageOn(reference)
