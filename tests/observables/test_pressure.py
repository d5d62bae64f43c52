"""The pressure against sums written out in NumPy, and against the change of the energy under a strain."""

import io

import molecules
import numpy as np
import openmm
import pytest
from estimates import assertMean
from newer_openmm import need
from numpy.testing import assert_allclose, assert_array_equal
from openmm import app, unit
from pair_forces import CUBE, TRICLINIC, createContext, customForce, jitteredLattice, separations, withParticles
from systems import (
    KB,
    bare,
    classical,
    createIntegrator,
    createSystem,
    fluid,
    getBox,
    getEnergies,
    getMasses,
    getPositions,
    getVelocities,
    paperFluid,
    snapshot,
    standardFluid,
    thermalize,
)

from openmm_dpde import (
    DPDEReporter,
    LocalDensityForce,
    MieGruneisenEOS,
    SoftRepulsionForce,
    computePressure,
    computePressureTensor,
    computeProfile,
    createBeadTopology,
    reduced,
)

SOFT, RANGE = "0.5*25*1.5*(1-r/1.5)^2", 1.5


def tensorOf(context):
    return computePressureTensor(context) / reduced.pressure(1)


def softVirials(positions, box, cutoff=RANGE):
    """Each particle's half of r F."""
    deltas, distances = separations(positions, box)
    return 0.5 * np.einsum("ij,ijk,ijl->ikl", 25 * np.maximum(1 - distances / cutoff, 0) / distances, deltas, deltas)


def kineticOf(context):
    velocities = getVelocities(context)
    return (getMasses(context.getSystem()) * velocities.T) @ velocities


def softForce(kind, count=125, cutoff=RANGE):
    if kind == "ours":
        return withParticles(SoftRepulsionForce(25, cutoff), count)
    return customForce(SOFT.replace("1.5", str(cutoff)), cutoff, [{}] * count)


def assertTensor(found, expected, tolerance):
    assert_allclose(found, expected, rtol=0, atol=tolerance * abs(expected).max())


def test_the_reduced_unit():
    assert reduced.pressure(1).value_in_unit(unit.bar) == pytest.approx(16.6054, abs=5e-5)


def test_tensor_is_the_sum_over_pairs(eachPlatform):
    """A device compiles programs for each set of Forces and each number of particles, so the tests share theirs."""
    kinds = "stock", "ours"
    positions = jitteredLattice(TRICLINIC, 4, 0.4)
    context = createContext(eachPlatform, [softForce(kind, 64) for kind in kinds], positions, TRICLINIC)
    context.setVelocitiesToTemperature(1 / KB, 1)
    expected = (kineticOf(context) + len(kinds) * softVirials(positions, TRICLINIC).sum(axis=0)) / 5.2**3
    tensor = tensorOf(context)
    assertTensor(tensor, expected, 1e-5 if eachPlatform.precision == "double" else 3e-4)
    assert abs(expected[[0, 0, 1], [1, 2, 2]]).min() > 9e-4 * expected.max()  # or 0 would pass for them
    assert computePressure(context) / reduced.pressure(1) == pytest.approx(np.trace(tensor) / 3, rel=1e-4)


def test_a_box_that_cannot_shrink(reference):
    box = np.eye(3) * 2 * RANGE
    positions = jitteredLattice(box, 3, 0.3)
    context = createContext(reference, [softForce("stock", 27)], positions, box)
    assertTensor(tensorOf(context), softVirials(positions, box).sum(axis=0) / 27, 2e-5)


def strainedVirial(context, centres, step=1e-5):
    """Minus the slope of the energy when each particle follows the strain of its centre."""
    positions, box, virial = getPositions(context), getBox(context), np.zeros((3, 3))
    for i, j in zip(*np.triu_indices(3), strict=True):
        for sign in (1, -1):
            strain = np.zeros((3, 3))
            strain[j, i] = sign * step
            context.setPeriodicBoxVectors(*(box + box @ strain))
            context.setPositions(positions + centres @ strain)
            context.computeVirtualSites()
            virial[i, j] -= sign * bare(context.getState(energy=True).getPotentialEnergy()) / (2 * step)
    context.setPeriodicBoxVectors(*box)
    context.setPositions(positions)
    return virial


def test_a_many_body_force(host, reference):
    positions = jitteredLattice(jitter=0.3)
    context, exact = (
        createContext(platform, [withParticles(LocalDensityForce("3*rho^2", 2), 125)], positions)
        for platform in (host, reference)
    )
    assertTensor(np.triu(tensorOf(context)), strainedVirial(exact, positions) / 5.2**3, 1e-5)


def rigidMolecules(platform, kind):
    """27 bent molecules with one constraint, a loose atom, a site out of the plane, and a site on that site."""
    rng = np.random.default_rng(2)
    positions = (jitteredLattice(side=3)[:, None] + rng.normal(0, 0.3, (27, 5, 3))).reshape(-1, 3)
    system = createSystem([3, 1, 2, 0, 0] * 27, CUBE)
    for i in range(0, 135, 5):
        system.addConstraint(i, i + 1, np.linalg.norm(positions[i] - positions[i + 1]))
        system.setVirtualSite(i + 3, openmm.OutOfPlaneSite(i, i + 1, i + 2, 0.3, 0.4, 1.5))
        system.setVirtualSite(i + 4, openmm.TwoParticleAverageSite(i + 3, i + 2, 1.6, -0.6))
    system.addForce(softForce(kind, 135))
    context = platform.createContext(system, createIntegrator(stepSize=0.002))
    context.setPositions(positions)
    context.computeVirtualSites()
    thermalize(context)
    return context


def test_beads_and_virtual_sites_follow_their_centres(eachPlatform, reference):
    context, exact = rigidMolecules(eachPlatform, "ours"), rigidMolecules(reference, "ours")
    centres, velocities = getPositions(context), getVelocities(context)
    exact.setPositions(centres)
    for vectors in (centres, velocities):
        vectors[::5] = vectors[1::5] = (3 * vectors[::5] + vectors[1::5]) / 4
    expected = (getMasses(context.getSystem()) * velocities.T) @ velocities + strainedVirial(exact, centres)
    found = tensorOf(context) * 5.2**3
    assert_allclose(np.diag(found), np.diag(expected), rtol=1e-5 if eachPlatform.precision == "double" else 3e-4)
    momentum = getMasses(context.getSystem()) @ velocities
    profile = computeProfile(context, "x", 1, stress=True).stress[0] / reduced.pressure(1)
    assertTensor(profile * 5.2**3, found - np.outer(momentum, momentum) / 162, 1e-6)


def test_a_step_leaves_the_forces_that_beads_need(host):
    ours, stock = rigidMolecules(host, "ours"), rigidMolecules(host, "stock")
    ours.getIntegrator().step(5)
    found = tensorOf(ours)
    stock.setPositions(getPositions(ours))
    stock.setVelocities(getVelocities(ours))
    assertTensor(found, tensorOf(stock), 1e-4)


def test_a_gas_of_rigid_dimers_has_the_pressure_of_their_number(fastest):
    setup = fluid(200, masses=(1, 3))
    setup.positions[1::2] = setup.positions[::2] + np.array([0.3, 0, 0])
    for i in range(0, 200, 2):
        setup.system.addConstraint(i, i + 1, 0.3)
    context, volume = setup.start(fastest), 200 / 3
    samples = []
    for seed in range(1, 200):
        context.setVelocitiesToTemperature(1 / KB, seed)
        samples.append(computePressure(context) / reduced.pressure(1))
    assertMean(samples, 100 / volume, resolution=0.04)


def test_water_agrees_with_openmm(reference):
    system, state = molecules.build("TIP4P-Ew")
    system, barostat = openmm.XmlSerializer.clone(system), openmm.MonteCarloBarostat(1, 300, 0)
    system.addForce(barostat)
    for force in system.getForces():
        if isinstance(force, openmm.NonbondedForce):  # no jump at the cutoff, which two strains would see differently
            force.setPMEParameters(7.5, 24, 24, 24)
    context = reference.createContext(system, openmm.LangevinMiddleIntegrator(300, 1, 0.002))
    context.setState(state)
    # OpenMM scales the geometric centres, which differs at any instant by the work of the forces along that offset.
    positions, masses = getPositions(context).reshape(-1, 4, 3), getMasses(system)[:4]
    offsets = positions.mean(axis=1) - masses @ positions / masses.sum()
    forces = bare(context.getState(forces=True).getForces(asNumpy=True)).reshape(-1, 4, 3)[:, :3].sum(axis=1)
    shift = reduced.pressure((offsets * forces).sum() / 3 / np.linalg.det(getBox(context)))
    difference = computePressure(context) + shift - barostat.computeCurrentPressure(context)
    assert abs(difference) < 2 * unit.bar  # of parts that are 1400 bar and more


def test_walls_have_a_virial_and_no_kinetic_part(reference):
    setup = standardFluid(81, masses=(1, 2, 0))
    context = setup.start(reference)
    with pytest.warns(UserWarning, match="so it is a wall"):
        context.setVelocities(np.ones((81, 3)))
    expected = 81 * np.ones((3, 3)) + softVirials(setup.positions, getBox(context), 1).sum(axis=0)
    assertTensor(tensorOf(context), expected / 27, 1e-10)


def test_two_dimensions_in_a_thin_box(host):
    setup = paperFluid(100, repulsion=25, box=(10, 10, 0.5))
    context = setup.start(host)
    expected = (kineticOf(context) + softVirials(setup.positions, np.eye(3) * 10, 3).sum(axis=0)) / 50
    assertTensor(tensorOf(context), expected, 1e-5)
    assert computePressure(context) / reduced.pressure(1) == pytest.approx(np.trace(expected) / 2, rel=1e-5)
    context.setVelocities(np.zeros((100, 3)))
    stress = computeProfile(context, "y", 5, stress=True).stress / reduced.pressure(1)
    assertTensor(stress.mean(axis=0), tensorOf(context), 1e-10)


def test_only_the_integrated_groups_count_and_no_external_field(reference):
    forces = [softForce(kind) for kind in ("ours", "stock", "ours", "stock")] + [openmm.CustomExternalForce("9*x")]
    forces[-1].addParticle(60)
    forces[2].setForceGroup(3)
    forces[3].setForceGroup(31)
    integrator, positions = openmm.VerletIntegrator(0.001), jitteredLattice()
    context = createContext(reference, forces, positions, integrator=integrator)
    for groups, count in ({0}, 2), ({3}, 1), ({0, 31}, 3), (-1, 4):
        integrator.setIntegrationForceGroups(groups)
        assertTensor(tensorOf(context), count * softVirials(positions, CUBE).sum(axis=0) / 5.2**3, 1e-5)


def test_live_changes_of_a_stock_force(reference):
    force = customForce(f"scale*q1*q2*{SOFT}", RANGE, [{"q": 1}] * 125)
    force.addGlobalParameter("scale", 1)
    context = createContext(reference, [force, softForce("ours")], jitteredLattice())
    one = tensorOf(context) / 2
    context.setParameter("scale", 2)
    assertTensor(tensorOf(context), 3 * one, 1e-5)
    for i in range(125):
        force.setParticleParameters(i, [2])
    assertTensor(tensorOf(context), 3 * one, 1e-5)  # the Context has not been told
    force.updateParametersInContext(context)
    assertTensor(tensorOf(context), 9 * one, 1e-5)
    context.reinitialize(preserveState=True)
    force.setParticleParameters(0, [50])
    with pytest.raises(openmm.OpenMMException, match="updateParametersInContext"):
        tensorOf(context)


def test_an_update_that_keeps_the_energy_is_followed(eachPlatform):
    """A bond goes from stretched to compressed."""
    bonds, positions = openmm.HarmonicBondForce(), jitteredLattice(side=4, jitter=0)
    bonds.addBond(0, 1, 1.2, 100)
    bonds.setUsesPeriodicBoundaryConditions(True)
    context = createContext(eachPlatform, [bonds], positions)
    assert tensorOf(context)[2, 2] * 5.2**3 == pytest.approx(-13, rel=1e-3)
    bonds.setBondParameters(0, 0, 1, 1.4, 100)
    bonds.updateParametersInContext(context)
    assert tensorOf(context)[2, 2] * 5.2**3 == pytest.approx(13, rel=1e-3)


def lennardJones(count, method):
    force = openmm.NonbondedForce()
    force.setNonbondedMethod(method)
    force.setCutoffDistance(RANGE)
    force.setUseDispersionCorrection(False)
    for _ in range(count):
        force.addParticle(0, 1, 1)
    return force


@pytest.mark.parametrize("kind", ["custom", "CutoffPeriodic", "PME"])
def test_a_jump_at_the_cutoff_is_no_pressure(host, kind):
    positions = jitteredLattice(TRICLINIC)
    if kind == "custom":
        force = customForce("4*(x^2-x); x=r^-6", RANGE, [{}] * 125)
    else:
        force = lennardJones(125, getattr(openmm.NonbondedForce, kind))
    deltas, r = separations(positions, TRICLINIC)
    assert (abs(r / RANGE - 1) < 5e-4).any()  # or no pair would cross
    expected = 0.5 * np.einsum("ij,ijk,ijl->kl", (r < RANGE) * (48 * r**-14 - 24 * r**-8), deltas, deltas) / 5.2**3
    assertTensor(tensorOf(createContext(host, [force], positions, TRICLINIC)), expected, 1e-3)


def test_a_branch_that_is_nan_at_the_cutoff_is_no_jump(eachPlatform):
    positions = jitteredLattice()
    force = customForce("select(step(1.4-r), q1*q2*(1.4-r)^2.5, 0)", RANGE, [{"q": 2}] * 125)
    deltas, r = separations(positions, CUBE)
    expected = 0.5 * np.einsum("ij,ijk,ijl->kl", 10 * np.maximum(1.4 - r, 0) ** 1.5 / r, deltas, deltas) / 5.2**3
    assertTensor(tensorOf(createContext(eachPlatform, [force], positions)), expected, 1e-3)


def test_openmms_barostat_beside_a_jump_is_reported(reference):
    forces = [lennardJones(125, openmm.NonbondedForce.CutoffPeriodic), openmm.MonteCarloBarostat(1, 300)]
    context = createContext(reference, forces, jitteredLattice())
    with pytest.warns(UserWarning, match="MonteCarloBarostat feels that jump") as caught:
        computePressure(context)
        computePressure(context)
    assert len(caught) == 1


@pytest.mark.parametrize("method", ["Ewald", "PME", "LJPME"])
def test_rock_salt_has_madelungs_pressure(host, method):
    sites, force = np.indices([4] * 3).reshape(3, -1).T, openmm.NonbondedForce()
    force.setNonbondedMethod(getattr(force, method))
    force.setCutoffDistance(0.95)
    force.setEwaldErrorTolerance(1e-5)
    for site in sites:
        force.addParticle((-1.0) ** site.sum(), 0.3, 0)
    context = createContext(host, [force], 0.5 * sites, 2 * np.eye(3))
    assertTensor(tensorOf(context), -1.747565 * 138.93546 / (3 * 0.5**3) * np.eye(3), 2e-3)


def within(wrapper, *forces):
    if wrapper == "ATMForce":
        outer = openmm.ATMForce("(u0+u1)/2")
        for force in forces:
            outer.addForce(force)
        for _ in range(125):
            outer.addParticle()
        return outer
    outer = openmm.CustomCVForce("+".join(f"v{i}" for i in range(len(forces))))
    for i, force in enumerate(forces):
        outer.addCollectiveVariable(f"v{i}", force)
    return outer


def createField(kind):
    if kind == "compound":
        field = openmm.CustomCompoundBondForce(1, "90*x1*y1*z1")
        field.addBond([60])
    elif kind == "centroid":
        field = openmm.CustomCentroidBondForce(1, "90*x1*y1*z1")
        field.addBond([field.addGroup([60, 61])])
    else:
        field = openmm.CustomExternalForce("90*x*y*z" if kind == "plain" else "90*periodicdistance(x,y,z,0,0,0)^2")
        field.addParticle(60)
    return field


@pytest.mark.parametrize("kind", ["plain", "periodic", "compound", "centroid"])
@pytest.mark.parametrize("wrapper", ["CustomCVForce", "ATMForce"])
def test_a_field_counts_as_nothing_however_it_is_wrapped(reference, wrapper, kind):
    forces = [
        createField(kind),
        within(wrapper, createField(kind)),
        within("CustomCVForce", within(wrapper, createField(kind), softForce("stock"))),
    ]
    positions = jitteredLattice()
    expected = softVirials(positions, CUBE).sum(axis=0) / 5.2**3
    assertTensor(tensorOf(createContext(reference, forces, positions)), expected, 1e-5)


def test_a_python_force_that_cannot_be_copied(reference):
    def compute(state):
        return 7 * bare(state.getPeriodicBoxVolume()), np.zeros((125, 3))

    force = need(openmm, "PythonForce")(compute)
    force.setUsesPeriodicBoundaryConditions(True)
    assertTensor(tensorOf(createContext(reference, [force], jitteredLattice())), -7 * np.eye(3), 1e-6)


def test_a_measurement_leaves_the_run_as_it_was(eachPlatform):
    assertUndisturbed(eachPlatform, langevin=False)


def test_a_measurement_leaves_openmms_noise_as_it_was(host):
    assertUndisturbed(host, langevin=True)


def assertUndisturbed(platform, langevin):
    """The stock force has a neighbour list, and makes a device reorder its atoms after 250 steps."""

    def run(measure):
        integrator = openmm.LangevinMiddleIntegrator(1 / KB, 1, 0.02) if langevin else createIntegrator(stepSize=0.02)
        integrator.setRandomNumberSeed(3)
        if not langevin:
            integrator.setUseEnergyProjection(True)
        forces = [softForce("stock", 64), softForce("ours", 64)]
        context = createContext(platform, forces, jitteredLattice(TRICLINIC, 4), TRICLINIC, integrator)
        context.setVelocitiesToTemperature(1 / KB, 1) if langevin else thermalize(context)
        for _ in range(4):
            integrator.step(70)
            measure(context)
        return np.hstack([getPositions(context), getVelocities(context)]) if langevin else snapshot(context)

    assert_array_equal(run(computePressureTensor), run(lambda context: None))


def test_the_standard_fluid(fastest):
    """Its pressure at T = 1 is 23.66. The temperature that one draw of the energies gives moves that by 0.1%."""
    context = standardFluid(648).start(fastest)
    integrator, samples = context.getIntegrator(), []
    integrator.step(300)
    thermalize(context)
    for _ in range(400):
        integrator.step(10)
        samples.append(computePressure(context) / reduced.pressure(1))
    assertMean(samples, 23.66, resolution=0.01, bias=0.002, blocks=20)


def test_the_thermal_virial_is_the_slope_at_fixed_entropy(eachPlatform):
    """With Theta = (n/3)^0.4, of Lucy's density with the particle's own term."""
    setup = standardFluid(eos=MieGruneisenEOS(classical(10), 0.4, 3, 1.5))
    context, box = setup.start(eachPlatform), np.eye(3) * 4
    context.setVelocities(np.zeros((192, 3)))
    deltas, distances = separations(setup.positions, box)
    x, norm = np.minimum(distances / 1.5, 1), 105 / (16 * np.pi * 1.5**3)
    slopes = 0.4 * getEnergies(context) / (norm * (1 + ((1 + 3 * x) * (1 - x) ** 3).sum(axis=1)))
    strengths = (slopes[:, None] + slopes) * norm * 12 * (1 - x) ** 2 / 1.5**2
    virials = 0.5 * np.einsum("ij,ijk,ijl->ikl", strengths, deltas, deltas) + softVirials(setup.positions, box, 1)
    assertTensor(tensorOf(context), virials.sum(axis=0) / 64, eachPlatform.mathTolerance)
    slabs = [virials[setup.positions[:, 0] // 2 == slab].sum(axis=0) / 32 for slab in (0, 1)]
    stress = computeProfile(context, "x", 2, stress=True).stress / reduced.pressure(1)
    assertTensor(stress, np.array(slabs), eachPlatform.mathTolerance)


def test_heat_alone_gives_the_known_pressure(fastest):
    """It is 14.92 at T = 1, and in proportion to T."""
    context = standardFluid(375, repulsion=None, eos=MieGruneisenEOS(classical(10), 0.4, 3, 1.5)).start(fastest)
    integrator, samples = context.getIntegrator(), []
    integrator.step(300)
    for _ in range(400):
        integrator.step(8)
        temperature = bare(integrator.computeInternalTemperature()) * KB
        samples.append(computePressure(context) / reduced.pressure(1) / temperature)
    assertMean(samples, 14.92, resolution=0.01, bias=0.002, blocks=20)


def test_what_has_no_pressure_says_so(reference):
    context = fluid(24, periodic=False).start(reference)
    with pytest.raises(openmm.OpenMMException, match="no volume"):
        computePressure(context)
    with pytest.raises(TypeError, match="Context or a Simulation"):
        computePressureTensor(context.getSystem())
    context = fluid(24).start(reference)
    context.setVelocities(np.full((24, 3), np.nan))
    with pytest.raises(openmm.OpenMMException, match="not finite"):
        computePressure(context)


def test_stress_profile_is_the_sum_over_each_slab(host):
    setup = standardFluid(192, masses=(1, 2))
    context = setup.start(host)
    velocities, masses = getVelocities(context) + np.array([0, 5, 0]), getMasses(setup.system)
    context.setVelocities(velocities)
    virials, expected = softVirials(setup.positions, getBox(context), 1), []
    for slab in range(4):
        inside = setup.positions[:, 2].astype(int) == slab
        peculiar = velocities[inside] - np.average(velocities[inside], 0, masses[inside])
        expected.append((virials[inside].sum(axis=0) + (masses[inside] * peculiar.T) @ peculiar) / 16)
    stress = computeProfile(context, "z", 4, stress=True).stress / reduced.pressure(1)
    assertTensor(stress, np.array(expected), host.mathTolerance)
    assert computeProfile(context, "z", 4).stress is None


def test_stress_profile_without_a_box(reference):
    system = createSystem([1, 1], repulsion=25)
    context = reference.createContext(system, createIntegrator(periodic=False))
    context.setPositions([[0.7, 0, 0], [1.3, 0, 0]])
    context.getIntegrator().setInternalEnergies([1, 1])
    stress = computeProfile(context, "x", 3, limits=(0, 3), crossSection=2, stress=True).stress / reduced.pressure(1)
    assert_allclose(stress[:, 0, 0], [1.5, 1.5, 0])


def test_stress_profile_refuses_a_stock_force(reference):
    context = rigidMolecules(reference, "stock")
    with pytest.raises(openmm.OpenMMException, match="cannot resolve the CustomNonbondedForce in space"):
        computeProfile(context, "x", 3, stress=True)


@pytest.mark.parametrize("reducedUnits", [False, True])
def test_the_reporter_has_the_tensor_and_the_volume(reference, reducedUnits):
    setup, out = standardFluid(81), io.StringIO()
    simulation = app.Simulation(createBeadTopology(81, 3), setup.system, setup.integrator, reference.openmmPlatform)
    simulation.context.setPositions(setup.positions)
    thermalize(simulation.context)
    simulation.reporters.append(DPDEReporter(out, 2, pressure=True, reducedUnits=reducedUnits))
    simulation.step(2)
    header, row = (line.split(",")[-8:] for line in out.getvalue().splitlines())
    names = [f"{name} (bar)" for name in ("Pressure", "Pxx", "Pyy", "Pzz", "Pxy", "Pxz", "Pyz")] + ["Box Volume (nm^3)"]
    assert header == [f'"{name.split("(")[0]}(reduced)"' if reducedUnits else f'"{name}"' for name in names]
    tensor = tensorOf(simulation) * (1 if reducedUnits else 16.6054)
    expected = [np.trace(tensor) / 3, *np.diag(tensor), tensor[0, 1], tensor[0, 2], tensor[1, 2], 27]
    assert_allclose(np.array(row, float), expected, rtol=1e-5)
