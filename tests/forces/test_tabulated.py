"""TabulatedPairForce, against CustomNonbondedForce on Reference or a sum in NumPy."""

import copy
import pickle
from pathlib import Path

import numpy as np
import openmm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openmm import OpenMMException, XmlSerializer
from pair_forces import (
    CUBE,
    LENNARD_JONES,
    TRICLINIC,
    assertAgree,
    createContext,
    customForce,
    evaluate,
    jitteredLattice,
    separations,
    withParticles,
)
from systems import KB, bare, createIntegrator, getPositions, snapshot, thermalize

from openmm_dpde import (
    LocalDensityForce,
    PairPotential,
    ReservoirEOS,
    SoftRepulsionForce,
    TabulatedPairForce,
    createBeadTopology,
)

N = 125
MIXED = "select(k1*k2 - 2, 4*(r^-12 - r^-6)*step(2.5 - r), 3*exp(-2*r)*step(1.6 - r))"


def lennardJones(types=(0,), count=N):
    force = withParticles(TabulatedPairForce(PairPotential.fromExpression(LENNARD_JONES, 2.5)), count, types)
    force.addTypePair(2, 1, PairPotential.fromExpression("3*exp(-2*r)", 1.6))
    return force


def expectedFrom(positions, box=CUBE, types=(0,), periodic=True, exclusions=()):
    custom = customForce(MIXED, 2.5, [{"k": k} for k in np.resize(types, len(positions)).tolist()], periodic)
    for pair in exclusions:
        custom.addExclusion(*pair)
    return evaluate(createContext(None, [custom], positions, box))


def test_every_variant_matches_custom_nonbonded_force(platform):
    positions, force = jitteredLattice(TRICLINIC), lennardJones((0, 1, 2))
    exclusions = [(i, i + 1) for i in range(0, N - 1, 2)] + [(3, 103), (20, 0), (7, 2)]
    for pair in exclusions:
        force.addExclusion(*pair)
    found = evaluate(createContext(platform, [force], positions, TRICLINIC))
    assertAgree(found, expectedFrom(positions, TRICLINIC, (0, 1, 2), exclusions=exclusions), platform)


@pytest.mark.parametrize("periodic", [True, False])
def test_one_type_matches_custom_nonbonded_force(eachPlatform, periodic):
    positions, force = jitteredLattice() - 2, lennardJones()
    force.setUsesPeriodicBoundaryConditions(periodic)
    found = evaluate(createContext(eachPlatform, [force], positions))
    assertAgree(found, expectedFrom(positions, periodic=periodic), eachPlatform)


def test_close_pairs_feel_the_potentials_core(platform):
    potential = PairPotential.fromExpression(LENNARD_JONES, 2.5, minDistance=0.9)
    positions = np.random.default_rng(1).uniform(0, 5.2, (N, 3))
    positions[1] = positions[0]
    deltas, r = separations(positions, CUBE)
    r = np.minimum(r, 9)
    inside, push = r < 0.9, 48 * 0.9**-13 - 24 * 0.9**-7
    outer = np.clip(r, 0.9, None)
    energies = (4 * (outer**-12 - outer**-6) + push * (outer - r)) * (r < 2.5)
    strengths = np.where(inside, push, 48 * outer**-13 - 24 * outer**-7) * (r < 2.5)
    expected = energies.sum() / 2, (deltas * (strengths / np.maximum(r, 1e-9))[..., None]).sum(axis=1)
    found = evaluate(createContext(platform, [withParticles(TabulatedPairForce(potential), N)], positions))
    assertAgree(found, expected, platform)


def test_exp6_survives_a_random_start(host):
    potential = PairPotential.fromExpression("379211*exp(-11.58*r) - 3.714/r^6", 2.5)
    positions = np.random.default_rng(1).uniform(0, 5.2, (110, 3))
    assert separations(positions, CUBE)[1].min() < 0.27  # within the barrier of the expression
    integrator = createIntegrator(sigma=10, cutoff=2, stepSize=0.001)
    integrator.setEOS(ReservoirEOS(1 / KB))
    context = createContext(host, [withParticles(TabulatedPairForce(potential), 110)], positions, CUBE, integrator)
    integrator.step(1000)
    assert separations(getPositions(context), CUBE)[1].min() > 0.8
    assert evaluate(context)[0] < 0


def test_verlet_conserves_its_energy_to_second_order(reference):
    """Coarse samples, so that a force that was not the gradient of the energy would show."""
    r = np.linspace(0.1, 1.5, 6)
    potential = PairPotential(r, 10 * (1.5 - r) ** 2 * np.cos(r), np.append(np.full(5, 12), 0))

    def error(stepSize):
        integrator = createIntegrator(sigma=0, kappa=0, stepSize=stepSize)
        force = withParticles(TabulatedPairForce(potential), N)
        thermalize(context := createContext(reference, [force], jitteredLattice(), CUBE, integrator))
        energies = [
            (integrator.step(round(0.04 / stepSize)), bare(integrator.computeTotalEnergy()))[1] for _ in range(8)
        ]
        return np.std(energies), context

    assert error(0.004)[0] / error(0.001)[0] == pytest.approx(16, rel=0.3)


def test_an_update_changes_potentials_types_cutoffs_and_exclusions(eachPlatform):
    positions = jitteredLattice()
    force = withParticles(TabulatedPairForce(PairPotential.fromExpression("(1.2 - r)^2", 1.2)), N)
    context = createContext(eachPlatform, [force], positions)
    before = evaluate(context)
    force.setPotential(PairPotential.fromExpression(LENNARD_JONES, 2.5))
    force.addTypePair(1, 2, PairPotential.fromExpression("3*exp(-2*r)", 1.6))
    for particle in range(N):
        force.setParticleType(particle, particle % 3)
    force.addExclusion(0, 1)
    assertAgree(evaluate(context), before, eachPlatform)
    force.updateParametersInContext(context)
    assertAgree(evaluate(context), expectedFrom(positions, types=(0, 1, 2), exclusions=[(0, 1)]), eachPlatform)


def storedForce():
    force = withParticles(TabulatedPairForce(PairPotential([0.5, 0.7, 1], [2, 1, 0], [6, 4, 1])), 3, (0, 1, 2))
    force.addTypePair(2, 1, PairPotential([0, 2], [4, 0]))
    force.addExclusion(0, 2)
    force.setForceGroup(3)
    return force


def test_copies_and_the_stored_file_are_exact():
    def describe(force):
        force = TabulatedPairForce.cast(force)
        return (
            force.getPotential(),
            force.getTypePairParameters(0),
            force.getExclusionParticles(0),
            force.getForceGroup(),
        )

    stored = XmlSerializer.deserialize((Path(__file__).parents[1] / "data/tabulated_force_v2.xml").read_text())
    assert describe(stored) == describe(storedForce())
    assert not SoftRepulsionForce.isinstance(stored)
    force = lennardJones((0, 1, 2))
    force.addExclusion(4, 9)
    expected = evaluate(createContext(None, [copy.deepcopy(force)], jitteredLattice()))
    for twin in (pickle.loads(pickle.dumps(force)), XmlSerializer.deserialize(XmlSerializer.serialize(force))):
        assert describe(twin) == describe(force)
        assert_array_equal(evaluate(createContext(None, [twin], jitteredLattice()))[1], expected[1])


def test_exclusions_that_would_fill_the_memory_are_refused():
    force = SoftRepulsionForce(25, 1)
    for _ in range(8000):
        force.addParticle()
    with pytest.raises(ValueError, match="bondCutoff is 8000, which excludes more than 20000000 pairs"):
        force.createExclusionsFromBonds([(i, i + 1) for i in range(7999)], 8000)
    assert force.getNumExclusions() == 0


@pytest.mark.parametrize("bondCutoff", [0, 1, 2, 3])
def test_bonds_give_the_exclusions_that_they_give_openmm(bondCutoff):
    bonds = [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4), (5, 4), (5, 6), (8, 9)]
    ours, theirs = withParticles(SoftRepulsionForce(1, 1), 10), customForce("r", 1, [{}] * 10)
    ours.createExclusionsFromBonds(createBeadTopology(10, bonds=bonds).bonds(), bondCutoff)
    theirs.createExclusionsFromBonds(bonds, bondCutoff)
    found, expected = (
        [sorted(f.getExclusionParticles(i)) for i in range(f.getNumExclusions())] for f in (ours, theirs)
    )
    assert sorted(found) == sorted(expected)


def test_bad_exclusions_are_named():
    force = lennardJones()
    for call, message in [
        (lambda: force.addExclusion(3, 3), "particles 3 and 3"),
        (lambda: force.createExclusionsFromBonds([(0, 1), (1, N)], 1), "particle 125.*Add the particles first"),
        (lambda: force.createExclusionsFromBonds([0, 1], 1), "Give pairs"),
        (lambda: force.setPotential("r^2"), "Give a PairPotential"),
    ]:
        with pytest.raises(OpenMMException, match=message):
            call()
    assert force.getNumExclusions() == 0
    force.addExclusion(0, N)
    with pytest.raises(OpenMMException, match="exclusion of the TabulatedPairForce has particle 125"):
        createContext(None, [force], jitteredLattice())


def threeForces(count):
    soft = withParticles(SoftRepulsionForce(5, 0.9), count)
    soft.createExclusionsFromBonds([(i, i + 1) for i in range(count - 1)], 1)
    return [soft, lennardJones((0, 1, 2), count), withParticles(LocalDensityForce("rho^2", 1.7), count)]


@pytest.mark.parametrize("sweepCutoff", [1, 2.6])
def test_forces_of_three_cutoffs_beside_the_sweep_add_up(eachPlatform, sweepCutoff):
    integrator, forces = createIntegrator(cutoff=sweepCutoff, stepSize=0.002), threeForces(N)
    for group, force in enumerate(forces):
        force.setForceGroup(group)
    context = createContext(eachPlatform, forces, jitteredLattice(jitter=0.15), CUBE, integrator)
    thermalize(context)
    for group, force in enumerate(threeForces(N)):
        integrator.step(2)  # so that each group is asked at positions that the others have not seen
        alone = evaluate(createContext(None, [force], getPositions(context)))
        assertAgree(evaluate(context, {group}), alone, eachPlatform)
    assertAgree(evaluate(context), evaluate(createContext(None, threeForces(N), getPositions(context))), eachPlatform)


@pytest.mark.parametrize(("sweepCutoff", "dimensions"), [(1, 3), (2.6, 3), (1, 2)])
def test_the_cpu_searches_once_a_step_for_all(fastest, sweepCutoff, dimensions):
    positions = jitteredLattice()[:: 1 if dimensions == 3 else 5] * [1, 1, dimensions == 3]
    integrator = createIntegrator(cutoff=sweepCutoff, stepSize=0.002, dimensions=dimensions)
    forces = threeForces(len(positions))[:dimensions]
    thermalize(_context := createContext(fastest, forces, positions, CUBE, integrator))
    integrator.step(10)
    assert integrator._cpp.run.getDiagnostics()["numSearches"] == 1 + 10


def test_the_result_does_not_depend_on_threads_or_a_restart(cpu):
    box = CUBE * 4

    def start(threads):
        integrator = createIntegrator(cutoff=1.5, stepSize=0.002)
        context = createContext(cpu, threeForces(8000), jitteredLattice(box, 20), box, integrator, threads)
        thermalize(context)
        return context

    one, three = start(1), start(3)
    one.getIntegrator().step(2)
    three.loadCheckpoint(one.createCheckpoint())
    for context in (one, three):
        context.getIntegrator().step(2)
    assert_array_equal(snapshot(three), snapshot(one))
    assert evaluate(three)[0] == evaluate(one)[0]


def test_virials_are_half_of_each_pairs(platform):
    positions, force = jitteredLattice(TRICLINIC), lennardJones()
    deltas, r = separations(positions, TRICLINIC)
    strengths = (48 * r**-14 - 24 * r**-8) * (r < 2.5)
    tensors = np.einsum("ij,ija,ijb->iab", strengths / 2, deltas, deltas)
    context = createContext(platform, [force], positions, TRICLINIC)
    found = force._cpp.sumTerms(int(context.this))[:, :6]
    assert_allclose(found, tensors[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], atol=1e-4 * abs(tensors).max())


@pytest.mark.parametrize("create", [lambda: SoftRepulsionForce(25, 2.5), lambda: lennardJones(count=0)])
def test_a_thin_box_works_in_two_dimensions(eachPlatform, create):
    positions = jitteredLattice()[::5] * [1, 1, 0]

    def run(thickness, dimensions=2):
        integrator = createIntegrator(dimensions=dimensions, stepSize=0.002)
        box = np.diag([5.2, 5.2, thickness])
        context = createContext(eachPlatform, [withParticles(create(), 25, (0, 1, 2))], positions, box, integrator)
        thermalize(context)
        integrator.step(3)
        return snapshot(context)

    assert_allclose(run(0.1), run(10), atol=1e-4)
    with pytest.raises(OpenMMException, match="two dimensions needs setNumDimensions"):
        run(2.1, 3)


def test_it_works_inside_a_custom_cv_force(eachPlatform):
    outer = openmm.CustomCVForce("2*inner")
    outer.addCollectiveVariable("inner", lennardJones())
    energy, forces = expectedFrom(jitteredLattice())
    assertAgree(
        evaluate(createContext(eachPlatform, [outer], jitteredLattice())), (2 * energy, 2 * forces), eachPlatform
    )
