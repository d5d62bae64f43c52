"""Profiles of states that are built by hand or drawn from known distributions."""

import numpy as np
import openmm
import pytest
from openmm import app, unit
from systems import bare

from openmm_dpde import ClassicalEOS, DPDEIntegrator, EinsteinEOS, ReservoirEOS, computeProfile, createBeadTopology

KB = 0.00831446261815324
BOX = np.diag([8.0, 3.0, 5.0])
NAN = float("nan")


def build(positions, masses=1.0, *, box=BOX, dimensions=3, eos=None, reservoirs=(), constraints=()):
    system = openmm.System()
    for mass in np.broadcast_to(masses, len(positions)):
        system.addParticle(float(mass))
    for i, j in constraints:
        system.addConstraint(i, j, np.linalg.norm(np.subtract(positions[i], positions[j])))
    integrator = DPDEIntegrator(eos or ClassicalEOS(4 * KB), 1, 1, 1, 0.01)
    integrator.setNumDimensions(dimensions)
    if box is not None:
        system.setDefaultPeriodicBoxVectors(*box)
        integrator.setUsesPeriodicBoundaryConditions(True)
    for index in reservoirs:
        integrator.setParticleType(index, 7)
        integrator.setTypeEOS(7, ReservoirEOS(500))
    platform = openmm.Platform.getPlatformByName("Reference")
    simulation = app.Simulation(createBeadTopology(len(positions)), system, integrator, platform)
    simulation.context.setPositions(np.array(positions, float))
    integrator.setInternalEnergiesToTemperature(300, 1)
    return simulation


def alongX(*values):
    return [(x, 0, 0) for x in values]


def assertMean(samples, expected):
    error = np.std(samples, ddof=1) / np.sqrt(len(samples))
    assert error < 0.03 * expected
    assert abs(np.mean(samples) - expected) < 4 * error


@pytest.mark.parametrize(("dimensions", "volume"), [(3, 30), (2, 6)])
def test_hand_built_state(dimensions, volume):
    simulation = build(alongX(0.5, 9.5, -5), [1, 3, 2], dimensions=dimensions)
    simulation.context.setVelocities([(4, 1, 0), (0, 1, 0), (0, 7, 0)])
    simulation.integrator.setInternalEnergies(5 * KB * np.array([100, 300, 50]))
    profile = computeProfile(simulation, "x", 4)
    assert profile.counts.tolist() == [2, 1, 0, 0]
    assert profile.numberDensity.unit == unit.nanometer**-dimensions
    np.testing.assert_allclose(bare(profile.centers), [1, 3, 5, 7])
    np.testing.assert_allclose(bare(profile.numberDensity) * volume, [2, 1, 0, 0])
    np.testing.assert_allclose(bare(profile.massDensity) * volume, [4, 2, 0, 0])
    np.testing.assert_allclose(bare(profile.velocity), [(1, 1, 0), (0, 7, 0), *[[NAN] * 3] * 2])
    # Reduced mass 3/4 and relative speed 4.
    np.testing.assert_allclose(bare(profile.kineticTemperature), [12 / dimensions / KB, *[NAN] * 3])
    np.testing.assert_allclose(bare(profile.internalTemperature), [200, 50, NAN, NAN])


@pytest.mark.parametrize("dimensions", [2, 3])
def test_kinetic_temperature_is_unbiased_in_a_flow_with_three_particles_a_bin(dimensions):
    numBins, random = 1500, np.random.default_rng(1)
    x = np.repeat(np.arange(numBins) + 0.5, 3) * 8 / numBins
    masses = random.uniform(1, 10, len(x))
    simulation = build(alongX(*x), masses, dimensions=dimensions)
    velocities = random.normal(size=(len(x), 3)) * np.sqrt(KB * 300 / masses)[:, None]
    velocities[:, 1] += 10 * np.sin(x)
    velocities[:, dimensions:] = 0
    simulation.context.setVelocities(velocities)
    assertMean(bare(computeProfile(simulation.context, 0, numBins).kineticTemperature), 300)


def test_rigid_dimers_that_straddle_bins_have_five_degrees_of_freedom():
    numBins = 1000
    centers = np.repeat(np.arange(numBins) + 0.5, 2) * 8 / numBins
    x = np.column_stack([centers - 0.1, centers + 0.3]).ravel()
    pairs = [(i, i + 1) for i in range(0, len(x), 2)]
    simulation = build(alongX(*x), [3, 1] * len(pairs), constraints=pairs)
    simulation.context.setVelocitiesToTemperature(300, 1)
    profile = computeProfile(simulation, "x", numBins)
    assert (profile.counts == 4).all()
    assertMean(bare(profile.kineticTemperature), 300)
    assertMean(bare(profile.internalTemperature), 300)


def test_internal_temperature_of_a_cold_einstein_solid():
    # Here the harmonic mean would be 60% too high.
    z = np.repeat(np.arange(10) + 0.5, 1000) / 2
    simulation = build([(0, 0, value) for value in z], eos=EinsteinEOS(5 * KB, 500))
    simulation.integrator.setInternalEnergiesToTemperature(np.where(z < 2.5, 100.0, 400.0), 1)
    temperatures = bare(computeProfile(simulation, "z", 10).internalTemperature)
    assertMean(temperatures / np.repeat([100, 400], 5), 1)


def test_walls_and_reservoirs():
    simulation = build(alongX(1, 3, 3, 5, 7), [0, 0, 1, 0, 2], reservoirs=[0, 1, 4])
    simulation.integrator.setInternalEnergies([-9, 9, 5 * KB * 100, 5 * KB * 200, 0])
    profile = computeProfile(simulation, "x", 4)
    assert profile.counts.tolist() == [0, 1, 0, 1]
    np.testing.assert_allclose(bare(profile.internalTemperature), [500, 100, 200, 500])
    np.testing.assert_array_equal(bare(profile.velocity)[:, 0], [NAN, 0, NAN, 0])


def test_virtual_site_counts_for_nothing_inside_a_compound_integrator():
    system = openmm.System()
    system.setDefaultPeriodicBoxVectors(*BOX)
    for mass in (1, 1, 0):
        system.addParticle(mass)
    system.setVirtualSite(2, openmm.TwoParticleAverageSite(0, 1, 0.5, 0.5))
    dpde, compound = DPDEIntegrator(ClassicalEOS(4 * KB), 1, 1, 1, 0.01), openmm.CompoundIntegrator()
    dpde.setUsesPeriodicBoundaryConditions(True)
    compound.addIntegrator(dpde)
    context = openmm.Context(system, compound, openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(alongX(1, 5, 3))
    dpde.setInternalEnergies(5 * KB * np.array([100, 200, 0]))
    profile = computeProfile(context, "x", 4)
    assert profile.counts.tolist() == [1, 0, 1, 0]
    np.testing.assert_allclose(bare(profile.internalTemperature), [100, NAN, 200, NAN])


def test_periodic_limits_and_selection():
    simulation = build(alongX(7.5, 0.5, 0.6, 4, -1e-20))
    profile = computeProfile(simulation, "x", 2, limits=(-10, 10) * unit.angstrom, particles=[0, 1, 2, 3])
    np.testing.assert_allclose(bare(profile.centers), [-0.5, 0.5])
    np.testing.assert_allclose(bare(profile.numberDensity), [1 / 15, 2 / 15])
    assert computeProfile(simulation, "x", 7).counts.sum() == 5


@pytest.mark.parametrize("axis", range(3))
def test_lattice_in_a_triclinic_box_is_uniform(axis):
    box = np.array([[8, 0, 0], [3, 6, 0], [-2, 2.5, 5]])
    cells = np.indices((4, 4, 4)).reshape(3, -1).T
    images = np.random.default_rng(1).integers(-2, 3, cells.shape)
    profile = computeProfile(build(((cells + 0.5) / 4 + images) @ box, box=box), axis, 4)
    np.testing.assert_allclose(bare(profile.numberDensity), 64 / 240)


def test_without_periodic_boundaries():
    simulation = build([(-10, 0, 0), (-9, 2, 0), (30, 0, 3)], box=None)
    profile = computeProfile(simulation, "x", 2)
    np.testing.assert_allclose(bare(profile.centers), [0, 20])
    np.testing.assert_allclose(bare(profile.numberDensity), [2 / 120, 1 / 120])
    profile = computeProfile(simulation, "x", 1, limits=(-20, 0), crossSection=5)
    np.testing.assert_allclose(bare(profile.numberDensity), [2 / 100])
    with pytest.raises(ValueError, match="crossSection"):
        computeProfile(build(alongX(0, 1), box=None), "x", 2)


@pytest.mark.parametrize(
    ("plateMass", "options"),
    [(1, {"particles": range(100), "limits": (-1, 10)}), (1, {"limits": (-1, 8)}), (0, {"limits": (-1, 10)})],
    ids=["chosen", "within the limits", "beside walls"],
)
def test_open_cross_section_is_that_of_the_counted_particles(plateMass, options):
    rod, plate = np.mgrid[:4, :5, :5].reshape(3, -1).T, np.mgrid[9:10, -8:13, -8:13].reshape(3, -1).T
    simulation = build(np.vstack([rod, plate]), np.repeat([1, plateMass], [100, 441]), box=None)
    volume = np.ptp(options["limits"]) * 4 * 4
    assert bare(computeProfile(simulation, "x", 1, **options).numberDensity) == pytest.approx([100 / volume])


@pytest.mark.parametrize("count", [1, 3, 20])
def test_tracers_have_the_cross_section_of_their_fluid(count):
    positions = np.random.default_rng(1).uniform(0, 5, (300, 3))
    profile = computeProfile(build(positions, box=None), "x", 1, particles=range(count))
    assert bare(profile.numberDensity) == pytest.approx([count / np.ptp(positions, axis=0).prod()])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axis": "z"}, "axis must be one of"),
        ({"numBins": 0}, "numBins"),
        ({"numBins": 10**6 + 1}, "numBins .* at most 1,000,000"),
        ({"particles": range(10**15)}, "has 2 particles"),
        ({"limits": (2, 1)}, "lower < upper"),
        ({"limits": (0, 1, 2)}, "a pair"),
        ({"limits": 3}, "a pair"),
        ({"limits": (0, 9)}, "more than the box"),
        ({"particles": [2]}, "has 2 particles"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        computeProfile(build(alongX(1, 2), dimensions=2), **{"axis": "x", "numBins": 2, **options})
