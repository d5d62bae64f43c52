"""SoftRepulsionForce, against the same potential as a CustomNonbondedForce on Reference."""

import numpy as np
import openmm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openmm import OpenMMException, unit
from systems import Setup, bare, createIntegrator, createSystem, fluid, getPositions, snapshot

from openmm_dpde import SoftRepulsionForce

N = 96
CUBE = np.eye(3) * 3.2
TRICLINIC = np.array([[3.2, 0, 0], [-0.5, 3.1, 0], [0.4, -0.6, 3.3]])
REFERENCE = openmm.Platform.getPlatformByName("Reference")


def softForce(types=(0,), periodic=True):
    force = SoftRepulsionForce(25, 1)
    force.setUsesPeriodicBoundaryConditions(periodic)
    for type in np.resize(types, N):
        force.addParticle(type)
    if len(types) > 1:
        force.addTypePair(1000, -7, 40, 1.3)
        force.addTypePair(-7, -7, -5, 0.6)
        force.addTypePair(55, 0, 99, 1)  # no particle has type 55
    return force


MIXED = (0, -7, 1000, 3)


def customTwin(force):
    types = [force.getParticleType(i) for i in range(N)]
    kinds = sorted(set(types))
    tables = np.empty((2, len(kinds), len(kinds)))
    tables[0], tables[1] = bare(force.getRepulsion()), bare(force.getCutoff())
    for first, second, *values in map(force.getTypePairParameters, range(force.getNumTypePairs())):
        if first in kinds and second in kinds:
            i, j = kinds.index(first), kinds.index(second)
            tables[:, i, j] = tables[:, j, i] = [bare(value) for value in values]
    twin = openmm.CustomNonbondedForce("a(kind1, kind2) * c * max(0, 1 - r/c)^2 / 2; c = cut(kind1, kind2)")
    for name, table in zip(["a", "cut"], tables, strict=True):
        twin.addTabulatedFunction(name, openmm.Discrete2DFunction(len(kinds), len(kinds), table.ravel()))
    twin.addPerParticleParameter("kind")
    for type in types:
        twin.addParticle([kinds.index(type)])
    twin.setNonbondedMethod(twin.CutoffPeriodic if force.usesPeriodicBoundaryConditions() else twin.CutoffNonPeriodic)
    twin.setCutoffDistance(tables[1].max())
    return twin


def scatter(box=CUBE, images=0):
    random = np.random.default_rng(3)
    return (random.random((N, 3)) + random.integers(-images, images + 1, (N, 3))) @ box


def createContext(platform, forces, positions, box=CUBE, integrator=None):
    system = createSystem(np.ones(N), box)
    for force in forces:
        system.addForce(force)
    integrator = integrator or openmm.VerletIntegrator(0.01)
    context = platform.createContext(system, integrator) if platform else openmm.Context(system, integrator, REFERENCE)
    context.setPositions(positions)
    return context


def evaluate(context, groups=-1):
    state = context.getState(getEnergy=True, getForces=True, groups=groups)
    return bare(state.getPotentialEnergy()), bare(state.getForces(asNumpy=True))


def expectedFrom(force, positions, box=CUBE):
    return evaluate(createContext(None, [customTwin(force)], positions, box))


def assertMatches(found, expected, platform):
    assert found[0] == pytest.approx(expected[0], rel=platform.mathTolerance)
    assert_allclose(found[1], expected[1], atol=platform.mathTolerance * np.abs(expected[1]).max())


def test_one_pair_has_the_documented_force_and_energy(reference):
    force = SoftRepulsionForce(10 * unit.kilocalorie_per_mole / unit.nanometer, 20 * unit.angstrom)
    system = createSystem([1, 1], 10)
    assert [force.addParticle(), force.addParticle()] == [0, 1]
    system.addForce(force)
    context = reference.createContext(system, openmm.VerletIntegrator(0.01))
    context.setPositions([[0, 0, 0], [9.5, 0, 0]])
    energy, forces = evaluate(context)
    assert energy == pytest.approx(41.84 * 2 * 0.75**2 / 2)
    assert_allclose(forces, [[41.84 * 0.75, 0, 0], [-41.84 * 0.75, 0, 0]])


def test_every_variant_matches_custom_nonbonded_force(platform):
    force, positions = softForce(MIXED), scatter(TRICLINIC, images=2)
    context = createContext(platform, [force], positions, TRICLINIC)
    assertMatches(evaluate(context), expectedFrom(force, positions, TRICLINIC), platform)


def test_a_strongly_skewed_box_matches_a_sum_over_images(eachPlatform):
    # OpenMM's own neighbour list on Reference misses pairs in such a box, so it cannot be the standard here.
    box = np.array([[3.2, 0, 0], [-1.5, 3.1, 0], [1.2, -1.5, 3.3]])
    force, positions = softForce(), scatter(box)
    force.setCutoff(1.5)
    images = (np.indices((5, 5, 5)).reshape(3, -1).T - 2) @ box
    deltas = positions[:, None, None] - positions[:, None] + images
    distances = np.linalg.norm(deltas, axis=-1, keepdims=True)
    distances[distances == 0] = np.inf
    closeness = np.maximum(0, 1 - distances / 1.5)
    expected = 25 * 1.5 * np.sum(closeness**2) / 4, np.sum(25 * closeness * deltas / distances, axis=(1, 2))
    assertMatches(evaluate(createContext(eachPlatform, [force], positions, box)), expected, eachPlatform)


@pytest.mark.parametrize(
    ("types", "box", "periodic"),
    [((0,), CUBE, True), ((0,), np.eye(3) * 2, True), (MIXED, CUBE, True), (MIXED, CUBE, False)],
    ids=["plain", "smallestBox", "types", "open"],
)
def test_it_matches_custom_nonbonded_force(eachPlatform, types, box, periodic):
    force, positions = softForce(types, periodic), scatter(box) - 1
    context = createContext(eachPlatform, [force], positions, box)
    expected = expectedFrom(force, positions, box)
    assertMatches(evaluate(context), expected, eachPlatform)
    energyAlone = bare(context.getState(getEnergy=True).getPotentialEnergy())
    forcesAlone = bare(context.getState(getForces=True).getForces(asNumpy=True))
    assertMatches((energyAlone, forcesAlone), expected, eachPlatform)


def test_it_follows_small_and_large_moves_and_box_changes(eachPlatform):
    force, positions, box = softForce(), scatter(), CUBE
    context = createContext(eachPlatform, [force], positions)
    random = np.random.default_rng(4)
    for move, scale in [(0, 1), (0.01, 1), (0.05, 1), (0.05, 1), (1, 1), (0, 0.99), (0, 0.8), (0, 1.5)]:
        positions, box = positions + move * random.normal(size=(N, 3)), box * scale
        context.setPeriodicBoxVectors(*box)
        context.setPositions(positions)
        assertMatches(evaluate(context), expectedFrom(force, positions, box), eachPlatform)


def test_particles_at_one_point_have_energy_but_no_force(eachPlatform):
    positions = np.repeat(np.indices((4, 4, 3)).reshape(3, -1).T * 2.0, 2, axis=0)
    energy, forces = evaluate(createContext(eachPlatform, [softForce()], positions, np.eye(3) * 8))
    assert energy == pytest.approx(N / 2 * 12.5, rel=1e-5)
    assert_array_equal(forces, 0)


def test_force_groups_keep_two_of_them_apart(eachPlatform):
    first, second, positions = softForce(), softForce(MIXED), scatter()
    second.setForceGroup(31)
    context = createContext(eachPlatform, [first, second], positions)
    one, other = expectedFrom(first, positions), expectedFrom(second, positions)
    assertMatches(evaluate(context, {0}), one, eachPlatform)
    assertMatches(evaluate(context, {31}), other, eachPlatform)
    assertMatches(evaluate(context), (one[0] + other[0], one[1] + other[1]), eachPlatform)
    assertMatches(evaluate(context, {5}), (0, np.zeros((N, 3))), eachPlatform)


@pytest.mark.parametrize("softFirst", [True, False])
def test_other_forces_exclusions_do_not_apply_to_it(eachPlatform, softFirst):
    def charges():
        force = openmm.NonbondedForce()
        force.setNonbondedMethod(force.CutoffPeriodic)
        force.setCutoffDistance(1)
        for particle in range(N):
            force.addParticle(0.1 * (-1) ** particle, 1, 0)
        for particle in range(0, N, 2):
            force.addException(particle, particle + 1, 0, 1, 0)
        return force

    force, positions = softForce(), scatter()
    positions[1::2] = positions[::2] + 0.2
    context = createContext(eachPlatform, [force, charges()][:: 1 if softFirst else -1], positions)
    soft, electric = expectedFrom(force, positions), evaluate(createContext(eachPlatform, [charges()], positions))
    assertMatches(evaluate(context), (soft[0] + electric[0], soft[1] + electric[1]), eachPlatform)


def test_its_forces_reach_the_parents_of_virtual_sites(eachPlatform):
    def run(platform, force):
        system = createSystem([0, *np.ones(N - 1)], CUBE)
        system.setVirtualSite(0, openmm.TwoParticleAverageSite(1, 2, 0.3, 0.7))
        system.addForce(force)
        context = platform(system, openmm.VerletIntegrator(0.01))
        context.setPositions(scatter())
        context.computeVirtualSites()
        energy, forces = evaluate(context)
        return energy, forces[1:]

    expected = run(lambda *parts: openmm.Context(*parts, REFERENCE), customTwin(softForce()))
    assertMatches(run(eachPlatform.createContext, softForce()), expected, eachPlatform)


@pytest.mark.parametrize(
    "create", [lambda: openmm.VerletIntegrator(0.002), lambda: openmm.LangevinMiddleIntegrator(120, 1, 0.002)]
)
def test_it_stays_right_under_other_integrators(eachPlatform, create):
    force = softForce(MIXED)
    context = createContext(eachPlatform, [force], scatter(), integrator=create())
    context.getIntegrator().step(300)  # devices reorder particles after 250
    positions = getPositions(context)
    assert np.abs(positions - scatter()).max() > 0.5
    assertMatches(evaluate(context), expectedFrom(force, positions), eachPlatform)


UPDATES = {
    "repulsion": lambda force: force.setRepulsion(10),
    "particleType": lambda force: force.setParticleType(0, -7),
    "typePair": lambda force: force.setTypePairParameters(0, -7, 1000, 5, 1.3),
    "shorterCutoff": lambda force: force.setCutoff(0.7),
    "longerCutoff": lambda force: force.setCutoff(1.55),
    "newTypePair": lambda force: force.addTypePair(3, 3, 70, 0.9),
    "periodic": lambda force: force.setUsesPeriodicBoundaryConditions(False),
}


@pytest.mark.parametrize("name", UPDATES)
def test_updates_take_effect_or_say_to_reinitialize(eachPlatform, name):
    force, positions = softForce(MIXED), scatter()
    context = createContext(eachPlatform, [force], positions)
    before = evaluate(context)
    UPDATES[name](force)
    assertMatches(evaluate(context), before, eachPlatform)
    if name == "periodic":
        with pytest.raises(OpenMMException, match="reinitialize"):
            force.updateParametersInContext(context)
        assertMatches(evaluate(context), before, eachPlatform)
        context.reinitialize(preserveState=True)
    else:
        force.updateParametersInContext(context)
    expected = expectedFrom(force, positions)
    assert abs(expected[0] - before[0]) > 1
    assertMatches(evaluate(context), expected, eachPlatform)


@pytest.mark.parametrize("cutoff", [0.5, 0.9, 1])
def test_sharing_the_pair_search_does_not_change_the_sweep(cpu, cutoff):
    """With a repulsion of 0 the force still searches for pairs, but the run must be that without it."""

    def run(withForce):
        system = createSystem(np.ones(600), 6, repulsion=0 if withForce else None, cutoff=cutoff)
        positions = np.random.default_rng(1).uniform(0, 6, (600, 3))
        context = Setup(system, createIntegrator(stepSize=0.05), positions).start(cpu)
        for _ in range(4):
            context.getIntegrator().step(5)
            context.getState(getEnergy=True)
        return snapshot(context)

    assert_array_equal(run(True), run(False))


def test_dpde_runs_alike_with_it_and_with_custom_nonbonded_force(eachPlatform):
    def run(force):
        setup = fluid(N)
        setup.system.addForce(force)
        context = setup.start(eachPlatform)
        setup.integrator.step(3)
        return snapshot(context)

    assert_allclose(run(softForce()), run(customTwin(softForce())), atol=1e-3)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("setRepulsion", [float("nan")], "repulsion is nan"),
        ("setRepulsion", [1 * unit.kilojoule_per_mole], "kJ/mol/nm"),
        ("setCutoff", [0], "cutoff is 0"),
        ("addParticle", [1.5], "type is 1.5"),
        ("getParticleType", [N], "no particle 96"),
        ("setParticleType", [-1, 0], "no particle -1"),
        ("addTypePair", [-7, 1000, 1, 1], "already have type pair 0"),
        ("setTypePairParameters", [3, 0, 0, 1, 1], "no type pair 3"),
        ("setTypePairParameters", [0, 0, 0, 1, -1], "cutoff is -1"),
        ("updateParametersInContext", [None], "Give a Context"),
    ],
)
def test_bad_arguments_are_refused(name, arguments, message):
    force = softForce(MIXED)
    with pytest.raises(OpenMMException, match=message):
        getattr(force, name)(*arguments)
    assert openmm.XmlSerializer.serialize(force) == openmm.XmlSerializer.serialize(softForce(MIXED))


def test_mismatches_with_the_context_are_named(eachPlatform):
    with pytest.raises(OpenMMException, match="0 particles, but the Context has 96"):
        createContext(eachPlatform, [SoftRepulsionForce(25, 1)], scatter())
    force = softForce()
    context = createContext(eachPlatform, [force], scatter())
    with pytest.raises(OpenMMException, match="not present in the Context"):
        softForce().updateParametersInContext(context)
    force.addParticle()
    with pytest.raises(OpenMMException, match=r"97 particles.*reinitialize"):
        force.updateParametersInContext(context)
    context.setPeriodicBoxVectors(*np.diag([3, 3, 1.9]))
    with pytest.raises(OpenMMException, match=r"half the periodic box|twice the nonbonded cutoff"):
        evaluate(context)
