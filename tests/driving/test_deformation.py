"""BoxDeformation: shear, compression and tension."""

import copy
import pickle
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import openmm
import pytest
from replay import Case, replayStep
from systems import (
    KB,
    bare,
    classical,
    fluid,
    getBox,
    getEnergies,
    getPositions,
    getVelocities,
    snapshot,
    standardFluid,
)

import openmm_dpde as dpde
from openmm_dpde import BoxDeformation

ALL_RATES = {"xx": 0.1, "yy": -0.05, "zz": 0.07, "xy": 0.9, "xz": -0.6, "yz": 0.7}


def matrixOf(rates):
    return np.array([[rates.get(a + b, 0) for b in "xyz"] for a in "xyz"], float)


def reduced(box):
    a, b, c = box
    c = c - b * round(c[1] / b[1])
    return np.array([a, b - a * round(b[0] / a[0]), c - a * round(c[0] / a[0])])


def start(setup, rates, platform, **options):
    force = BoxDeformation(rates)
    setup.system.addForce(force)
    return setup.start(platform, **options), setup.integrator, force


def setRates(force, context, rates):
    force.setRates(rates)
    force.updateParametersInContext(context)


def workOf(integrator):
    return bare(integrator.getEnergyLedger().deformationWork)


def stockRepulsion(count):
    force = openmm.CustomNonbondedForce("12.5*(1 - r)^2")
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(1)
    for _ in range(count):
        force.addParticle()
    return force


@dataclass
class Deforming(Case):
    """The oracle moves particles by Newton's law in the laboratory, among images that move too."""

    rates: dict = field(default_factory=dict)
    time: float = 0

    def createSystem(self):
        self.firstBox, system = self.box, super().createSystem()
        system.addForce(BoxDeformation(self.rates))
        return system

    def gradient(self):
        return matrixOf(self.rates) @ np.linalg.inv(np.eye(3) + matrixOf(self.rates) * self.time)

    def model(self):
        self.lastModel = super().model()
        return self.lastModel

    def verlet(self, x, v, masses):
        def kick(v):  # a step of a resting box gives a + h a/2 as its drift
            resting = replace(
                Case(self.positions, self.box), repulsion=self.repulsion, stepSize=h, dimensions=self.dimensions
            )
            return v + (resting.verlet(x, 0 * v, masses)[0] - x) / h

        h = self.stepSize / self.substeps
        if self.time == 0:
            v = v - np.average(v, axis=0, weights=masses)
        v = v + x @ self.gradient().T
        for _ in range(self.substeps):
            v = kick(v)
            x, self.time = x + h * v, self.time + h
            self.box = reduced(self.firstBox + self.firstBox @ matrixOf(self.rates).T * self.time)
            v = kick(v)
        self.lastModel.box, self.lastModel.gradient = self.box, self.gradient()
        return x, v - x @ self.gradient().T


@pytest.mark.parametrize(
    "options",
    [
        {"rates": {"xy": 1.1}},
        {"rates": ALL_RATES, "masses": [1, 2.5], "perpendicularSigma": 2, "substeps": 2},
        {"rates": {"xy": -1.1, "yy": 0.2}, "dimensions": 2},
        {"rates": ALL_RATES, "repulsion": 2},
    ],
    ids=["shear", "all rates", "two dimensions", "forces"],
)
def test_steps_through_a_flip_match_the_oracle(platform, options):
    count = 60 if "dimensions" in options else 150
    positions = np.random.default_rng(1).uniform(0, 4, (count, 3)) * [1, 1, options.get("dimensions", 3) - 2]
    case = Deforming(positions, 4, **options)
    context = case.start(platform)
    for _ in range(3):
        replayStep(case, platform, context)
        np.testing.assert_allclose(getBox(context), case.box, atol=1e-12)
    assert case.box[1, 0] * case.rates["xy"] < 0


def test_the_books_of_a_gas_balance_to_round_off(platform):
    context, integrator, _ = start(fluid(masses=[1, 3]), ALL_RATES, platform)
    before = bare(integrator.computeConservedEnergy())
    integrator.step(110)
    assert workOf(integrator) > 0.01 * before
    assert bare(integrator.computeConservedEnergy()) == pytest.approx(before, rel=platform.stateTolerance)
    assert context.getStepCount() == 110


def test_baths_body_forces_and_sources_keep_their_own_entries(eachPlatform):
    setup = fluid()
    setup.system.addForce(dpde.HeatBath(2 / KB, 5 / KB))
    setup.system.addForce(dpde.BodyForce(z="m"))
    setup.integrator.addHeatSource("0.1")
    context, integrator, _ = start(setup, {"xy": 1}, eachPlatform)
    before = bare(integrator.computeConservedEnergy())
    for _ in range(3):  # a report must not pass for new velocities, whose drift would be removed
        integrator.step(20)
        assert bare(integrator.computeConservedEnergy()) == pytest.approx(before, rel=1e-10)
    assert getVelocities(context)[:, 2].mean() == pytest.approx(0.6)
    assert bare(integrator.getEnergyLedger().bodyWork) == pytest.approx(192 * 0.6**2 / 2)


def withThermalPressure(setup):
    setup.integrator.setEOS(dpde.MieGruneisenEOS(classical(10), 1, 3, 1.3, exponent=0))
    return setup


@pytest.mark.parametrize("substeps", [1, 3])
@pytest.mark.parametrize("prepare", [lambda setup: setup, withThermalPressure], ids=["plain", "thermal pressure"])
def test_the_work_against_forces_is_booked(eachPlatform, prepare, substeps):
    setup = prepare(standardFluid(stepSize=0.002 * substeps))
    setup.integrator.setNumSubsteps(substeps)
    _context, integrator, _ = start(
        setup, {"xx": -0.5, "yy": -0.3, "zz": 0.1, "xy": 2, "xz": -1, "yz": 1}, eachPlatform
    )
    before = bare(integrator.computeConservedEnergy())
    integrator.step(60 // substeps)
    # Verlet's own error from a random start is of the order 0.1.
    assert workOf(integrator) > 100
    assert abs(bare(integrator.computeConservedEnergy()) - before) < 0.002 * workOf(integrator)


def test_the_projection_keeps_the_work(eachPlatform):
    setup = standardFluid()
    setup.integrator.setUseEnergyProjection(True)
    _context, integrator, _ = start(setup, {"xy": 2}, eachPlatform)
    before = bare(integrator.computeTotalEnergy())
    integrator.step(40)
    assert abs(bare(integrator.getEnergyLedger().projection)) < 0.05 * workOf(integrator)
    assert bare(integrator.computeTotalEnergy()) - workOf(integrator) == pytest.approx(before, rel=1e-6)


@pytest.mark.thorough
def test_the_standard_fluid_has_the_viscosity_of_lammps(fastest):
    """LAMMPS's pair_style dpd under fix deform gives 0.84 +- 0.01. Both the work and the stress must show it."""
    rate, setup = 0.2, standardFluid(3000, eos=dpde.ReservoirEOS(1 / KB), kappa=0, stepSize=0.005)
    context, integrator, _ = start(setup, {"xy": rate}, fastest)
    integrator.step(1000)
    works = [workOf(integrator)]
    for _ in range(20):
        integrator.step(500)
        works.append(workOf(integrator))
    samples = np.diff(works) / (np.linalg.det(getBox(context)) * rate**2 * 2.5)
    error = np.hypot(0.01, samples.std(ddof=1) / np.sqrt(len(samples)))
    assert error < 0.04
    assert abs(samples.mean() - 0.84) < 4 * error


def test_the_work_is_the_stress_times_the_strain(host):
    setup = standardFluid()
    setup.integrator.setRecordFluxes(True)
    _context, integrator, _ = start(setup, {"xy": 1}, host)
    integrator.step(300)
    carried = bare(integrator.getIntegratedFluxes().momentum)
    assert workOf(integrator) == pytest.approx(-carried[0, 1], rel=0.02)


def test_slow_compression_of_a_gas_is_adiabatic(fastest):
    """T V^(gamma - 1) stays, with gamma - 1 = 1/(c + 5/2). The energy is proportional to T."""
    context, integrator, _ = start(
        fluid(2000, classical(2), stepSize=0.02), dict.fromkeys(("xx", "yy", "zz"), -0.004), fastest
    )
    energy, volume = bare(integrator.computeTotalEnergy()), np.linalg.det(getBox(context))
    integrator.step(3000)
    ratio = np.linalg.det(getBox(context)) / volume
    assert ratio == pytest.approx(0.76**3)
    # The energy rises by 20%. Friction at this rate adds under 1% of that.
    assert bare(integrator.computeTotalEnergy()) / energy == pytest.approx(ratio ** (-1 / 4.5), rel=0.005)


def test_compression_keeps_each_energy_over_theta(eachPlatform):
    """Without pair steps, an energy follows its density to the power of Gruneisen's parameter, which is 1."""
    context, integrator, _ = start(withThermalPressure(fluid(sigma=0, kappa=0)), {"xx": -0.5, "xy": 1}, eachPlatform)
    densities, energies = bare(integrator.getLocalDensities()), getEnergies(context)
    integrator.step(50)
    np.testing.assert_allclose(
        getEnergies(context) / energies, bare(integrator.getLocalDensities()) / densities, rtol=1e-4
    )


def test_stock_forces_and_molecules_move_as_with_ours(eachPlatform):
    """Devices reorder and wrap the atoms after 250 substeps, between two flips."""
    ends = []
    for isStock in (False, True):
        setup = fluid(96, repulsion=None if isStock else 25, density=1, sigma=0, kappa=0, stepSize=0.02)
        setup.integrator.setNumSubsteps(10)
        setup.positions[1::2] = setup.positions[::2] + 0.3
        bonds = openmm.HarmonicBondForce()
        for i in range(0, 96, 2):
            bonds.addBond(i, i + 1, 0.5, 50)
        for force in [bonds, stockRepulsion(96)][: 1 + isStock]:
            setup.system.addForce(force)
        context, integrator, _ = start(setup, {"xy": 2.7}, eachPlatform)
        before = bare(integrator.computeConservedEnergy())
        integrator.step(30)
        assert bare(integrator.computeConservedEnergy()) == pytest.approx(before, rel=1e-6)
        ends.append((snapshot(context), workOf(integrator)))
    np.testing.assert_allclose(ends[0][0], ends[1][0], atol=0.02)
    assert ends[0][1] == pytest.approx(ends[1][1], rel=1e-3)


def test_the_work_from_the_balance_is_that_from_the_virial(host):
    works = []
    for isStock in (False, True):
        setup = standardFluid(repulsion=None if isStock else 25, sigma=0, kappa=0, stepSize=0.002)
        if isStock:
            setup.system.addForce(stockRepulsion(192))
        _context, integrator, _ = start(setup, {"xx": -0.5, "xy": 2}, host)
        integrator.step(100)
        works.append(workOf(integrator))
    assert works[0] == pytest.approx(works[1], rel=0.005)


def test_stock_neighbour_lists_notice_images_that_slide(eachPlatform):
    """Two layers face each other across the boundary, far apart along x, and all are at rest in the laboratory."""
    count = 3200 if eachPlatform.isDevice else 64  # devices keep no list for few particles
    setup = fluid(count, sigma=0, kappa=0, masses=1e9, box=(20, 4, count))
    places = np.arange(count) // 2 * 2.0
    setup.positions = np.column_stack([np.resize([0, 6], count), np.resize([-1.8, 1.8], count), places])
    setup.system.addForce(stockRepulsion(count))
    context, integrator, _ = start(setup, {"xy": 5}, eachPlatform)
    context.setVelocities(np.outer(-5 * setup.positions[:, 1], [1, 0, 0]))
    integrator.step(30)
    energy = bare(context.getState(energy=True).getPotentialEnergy())
    assert energy == pytest.approx(count / 2 * 12.5 * (1 - 0.4) ** 2, rel=1e-3)


def test_positions_stay_near_the_box_at_any_strain(fastest):
    context, integrator, _ = start(fluid(eos=dpde.ReservoirEOS(1 / KB), kappa=0), {"xy": 2}, fastest)
    integrator.step(5000)
    x, y, _ = abs(getPositions(context)).max(axis=0)
    assert x < 4 + y


@pytest.mark.parametrize("projection", [False, True])
def test_a_checkpoint_and_reinitialize_continue_exactly(eachPlatform, projection):
    def create():
        setup = standardFluid()
        setup.integrator.setUseEnergyProjection(projection)
        return start(setup, {"xy": 2.3, "zz": -0.3}, eachPlatform)[:2]

    (context, integrator), (other, otherIntegrator) = create(), create()
    integrator.step(25)
    other.loadCheckpoint(context.createCheckpoint())
    integrator.step(45)
    otherIntegrator.step(5)
    if not eachPlatform.isDevice or not projection:  # each of these compiles a device's kernels again
        other.reinitialize(preserveState=True)
    otherIntegrator.step(40)
    np.testing.assert_array_equal(snapshot(other), snapshot(context))
    np.testing.assert_array_equal(getBox(other), getBox(context))
    assert workOf(otherIntegrator) == pytest.approx(workOf(integrator), rel=1e-12)


def test_threads_do_not_change_the_result(fastest):
    ends = []
    for threads in (1, 3):
        context, integrator, _ = start(standardFluid(6000), ALL_RATES, fastest, threads=threads)
        integrator.step(5)
        ends.append(np.append(snapshot(context), workOf(integrator)))
    np.testing.assert_array_equal(*ends)


def test_new_rates_count_from_the_present_box(host):
    context, integrator, force = start(fluid(), {}, host)
    plain = fluid().start(host)
    integrator.step(10)
    plain.getIntegrator().step(10)
    np.testing.assert_array_equal(snapshot(context), snapshot(plain))
    for rates, length in (({"xx": 1}, 4.4), ({"xx": -1}, 3.96), ({}, 3.96)):
        setRates(force, context, rates)
        integrator.step(10)
        np.testing.assert_allclose(getBox(context), np.diag([length, 4, 4]))
        rate = rates.get("xx", 0)
        np.testing.assert_allclose(bare(force.getVelocityGradient(context)), np.diag([rate / (1 + 0.1 * rate), 0, 0]))


def test_the_drift_of_new_velocities_is_removed_as_work(host):
    context, integrator, _ = start(fluid(), {"xy": 0.1}, host)
    for _ in range(2):
        context.setVelocities(getVelocities(context) + np.array([0, 1, 0]))
        before = bare(integrator.computeConservedEnergy())
        integrator.step(3)
        assert abs(getVelocities(context).mean(axis=0)).max() < 1e-12
        assert bare(integrator.computeConservedEnergy()) == pytest.approx(before, rel=1e-12)


def test_profiles_and_data_files_have_the_flow(fastest, tmp_path):
    context, integrator, _ = start(fluid(3000), {"xy": 2}, fastest)
    integrator.step(70)
    context.setVelocities(np.zeros((3000, 3)))
    for limits in (None, (-5, 5)):
        profile = dpde.computeProfile(context, "y", 10, limits=limits)
        # The mean y of 300 particles in a slab has the standard error 0.017.
        np.testing.assert_allclose(bare(profile.velocity), np.outer(bare(profile.centers), [2, 0, 0]), atol=0.15)
        assert not bare(profile.kineticTemperature).any()
    dpde.writeLammpsData(tmp_path / "flow.data", context, "metal")
    data = dpde.readLammpsData(tmp_path / "flow.data", "metal")
    np.testing.assert_allclose(bare(data.velocities), np.outer(getPositions(context)[:, 1] % 10, [2, 0, 0]), atol=1e-9)


def test_a_box_that_would_get_too_small_loses_nothing(eachPlatform):
    context, integrator, force = start(fluid(), {"yy": -3}, eachPlatform)
    before = bare(integrator.computeConservedEnergy())
    with pytest.raises(openmm.OpenMMException, match=r"shrink the box to 1\.96 nm along y in step 17"):
        integrator.step(20)
    assert context.getStepCount() == 16
    assert bare(integrator.computeConservedEnergy()) == pytest.approx(before, rel=1e-12)
    setRates(force, context, {"yy": 1})
    integrator.step(10)
    assert getBox(context)[1, 1] == pytest.approx(2.08 * 1.1)


def _addStockWithProjection(setup):
    setup.system.addForce(stockRepulsion(192))
    setup.integrator.setUseEnergyProjection(True)


def _addVirtualSite(setup):
    setup.system.setParticleMass(2, 0)
    setup.system.setVirtualSite(2, openmm.TwoParticleAverageSite(0, 1, 0.5, 0.5))


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("constraints", lambda setup: setup.system.addConstraint(0, 1, 1)),
        ("frozen particles", lambda setup: setup.system.setParticleMass(0, 0)),
        ("virtual sites", _addVirtualSite),
        ("ConstantEnthalpyBarostat", lambda setup: setup.system.addForce(dpde.ConstantEnthalpyBarostat(1))),
        ("Hugoniostat", lambda setup: setup.system.addForce(dpde.Hugoniostat(100, 50))),
        ("PlanarWall", lambda setup: setup.system.addForce(dpde.PlanarWall("z", -1))),
        ("MonteCarloBarostat", lambda setup: setup.system.addForce(openmm.MonteCarloBarostat(1, 1 / KB))),
        ("AndersenThermostat", lambda setup: setup.system.addForce(openmm.AndersenThermostat(1 / KB, 1))),
        ("projection beside the CustomNonbondedForce", _addStockWithProjection),
        ("more than one", lambda setup: setup.system.addForce(BoxDeformation({}))),
        ("not periodic", lambda setup: setup.integrator.setUsesPeriodicBoundaryConditions(False)),
        ("along z", lambda setup: setup.integrator.setNumDimensions(2)),
    ],
)
def test_what_cannot_be_made_right_is_refused_by_name(reference, name, change):
    setup = fluid()
    change(setup)

    def run():
        _context, integrator, _ = start(setup, {"xz": 1}, reference)
        integrator.step(1)

    with pytest.raises(openmm.OpenMMException, match=f"BoxDeformation.*{name}|{name} BoxDeformation"):
        run()


def test_a_barostat_may_take_turns_with_it(reference):
    setup, barostat = fluid(), dpde.ConstantEnthalpyBarostat(50, 1)
    setup.system.addForce(barostat)
    context, integrator, force = start(setup, {}, reference)
    integrator.step(10)
    length = getBox(context)[1, 1]
    barostat.setFrequency(0)
    setRates(force, context, {"xy": 1})
    integrator.step(10)
    assert length != 4
    assert getBox(context)[1, 0] == pytest.approx(0.1 * length)


def test_bad_rates_change_nothing():
    force = BoxDeformation({"xy": 2 / openmm.unit.nanosecond})
    for rates, words in (
        ({"yx": 1}, "'yx'"),
        ({"xx": np.nan}, "xx is nan"),
        (0.1, "dict"),
        ({"xx": 1 * openmm.unit.nanometer}, "1/ps"),
    ):
        with pytest.raises((ValueError, TypeError), match=words):
            force.setRates(rates)
    assert {name: bare(rate) for name, rate in force.getRates().items()} == {"xy": pytest.approx(0.002)}


def test_copies_and_stored_xml_have_the_rates():
    force = BoxDeformation(ALL_RATES)
    stored = openmm.XmlSerializer.deserialize((Path(__file__).parents[1] / "data/deformation_v1.xml").read_text())
    for other in (copy.deepcopy(force), pickle.loads(pickle.dumps(force)), BoxDeformation.cast(stored)):
        assert {name: bare(rate) for name, rate in other.getRates().items()} == ALL_RATES
