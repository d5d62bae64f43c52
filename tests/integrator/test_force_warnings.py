"""Each row of docs/openmm.md: what of OpenMM works, warns or is refused beside a DPDEIntegrator."""

import inspect
import random
import re
import warnings
from pathlib import Path

import numpy as np
import openmm
import pytest
from conftest import Target
from estimates import assertMean
from newer_openmm import need
from numpy.testing import assert_allclose, assert_array_equal
from openmm import OpenMMException, app
from pair_forces import withParticles
from systems import KB, bare, classical, fluid, getPositions, getVelocities, snapshot, thermalize

from openmm_dpde import ReservoirEOS, SoftRepulsionForce, createBeadTopology

pytestmark = pytest.mark.filterwarnings("error")
N, T = 192, 1 / KB


def test_the_manual_names_every_force_and_sampler():
    page = (Path(__file__).parents[2] / "docs/openmm.md").read_text(encoding="utf-8")
    forces = {n for n, c in vars(openmm).items() if inspect.isclass(c) and c.__base__ is openmm.Force}
    others = {n for n in vars(app) if re.search("Sampler$|Tempering$|Metadynamics$|Reporter$", n)}
    assert len(forces) > 30
    assert not (forces | others) - set(re.findall(r"`(\w+)`", page))


def startWith(platform, force, eos=None, **options):
    setup = fluid(N, eos, repulsion=25, **options)
    setup.system.addForce(force)
    return setup.start(platform)


def stepAndListen(context):
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        context.getIntegrator().step(2)
        context.getIntegrator().step(2)
    assert all(warning.filename == __file__ for warning in given)
    return [str(warning.message) for warning in given]


BAROSTATS = {
    "MonteCarloBarostat": lambda frequency: openmm.MonteCarloBarostat(400, T, frequency),
    "MonteCarloFlexibleBarostat": lambda frequency: openmm.MonteCarloFlexibleBarostat(400, T, frequency),
    "MonteCarloAnisotropicBarostat": lambda frequency: openmm.MonteCarloAnisotropicBarostat(
        (400, 400, 400), T, True, True, True, frequency
    ),
    "MonteCarloMembraneBarostat": lambda frequency: openmm.MonteCarloMembraneBarostat(400, 0, T, 0, 0, frequency),
}


@pytest.mark.parametrize("name", BAROSTATS)
def test_a_barostat_warns_once_unless_it_is_idle_or_at_the_reservoirs_temperature(reference, name):
    create = BAROSTATS[name]
    (message,) = stepAndListen(startWith(reference, create(1)))
    assert re.match(f"The {name} .*ReservoirEOS", message)
    (message,) = stepAndListen(startWith(reference, create(1), ReservoirEOS(200)))
    assert re.match(f"The {name} is at 120.* K, but a reservoir at 200", message)
    (message,) = stepAndListen(startWith(reference, create(1), ReservoirEOS(T), dimensions=2))
    assert "scales z" in message
    assert not stepAndListen(startWith(reference, create(1), ReservoirEOS(T)))
    assert not stepAndListen(startWith(reference, create(0)))


@pytest.mark.parametrize("kind", ["barostat", "thermostat"])
def test_the_projection_takes_an_idle_source_until_it_is_switched_on(reference, kind):
    force = BAROSTATS["MonteCarloBarostat"](0) if kind == "barostat" else openmm.AndersenThermostat(T, 0)
    context = startWith(reference, force)
    integrator = context.getIntegrator()
    integrator.setUseEnergyProjection(True)
    before = bare(integrator.computeTotalEnergy())
    integrator.step(5)
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(before, rel=1e-12)
    force.setFrequency(3) if kind == "barostat" else context.setParameter(force.CollisionFrequency(), 1)
    with pytest.raises(OpenMMException, match=f"undo the work of the {type(force).__name__}"):
        integrator.step(1)


def drudeForce():
    force = openmm.DrudeForce()
    force.addParticle(0, 1, -1, -1, -1, -0.1, 1, 1, 1)
    force.setName("shells")
    return force


def test_drude_particles_warn_and_a_warning_as_an_error_takes_no_step(reference):
    context = startWith(reference, drudeForce())
    with pytest.raises(UserWarning, match=r"The DrudeForce 'shells'.* heat up"):
        context.getIntegrator().step(3)
    assert context.getStepCount() == 0


def test_the_barostat_of_rpmd_is_refused(reference):
    with pytest.raises(OpenMMException, match="must be used with an RPMDIntegrator"):
        startWith(reference, openmm.RPMDMonteCarloBarostat(1))


def external(expression):
    force = openmm.CustomExternalForce(expression)
    force.addGlobalParameter("later", 0)
    for particle in range(N):
        force.addParticle(particle)
    return force


def periodicStockForce():
    force = openmm.CustomNonbondedForce("(1 - r)^2")
    force.setNonbondedMethod(force.CutoffPeriodic)
    for _ in range(N):
        force.addParticle()
    return force


def test_a_force_that_feels_wrapping_warns_only_where_positions_are_wrapped(eachPlatform):
    setup = fluid(N)
    setup.system.addForce(periodicStockForce())
    expressions = {
        "walls": "100*(min(z, 0)^2 + max(z - 4, 0)^2)",
        "gravity": "later*z",
        "wave": f"cos({np.pi / 2}*x)",
        "trap": "periodicdistance(x, y, z, 1, 1, 1)^2",
    }
    for name, expression in expressions.items():
        setup.system.getForce(setup.system.addForce(external(expression))).setName(name)
    outer, inner = openmm.CustomCVForce("open"), withParticles(SoftRepulsionForce(1, 1), N)
    inner.setUsesPeriodicBoundaryConditions(False)
    inner.setName("open")
    outer.addCollectiveVariable("open", inner)
    setup.system.addForce(outer)
    messages = stepAndListen(setup.start(eachPlatform))
    named = [re.match(r"The \w+Force '(\w+)'.*periodicdistance", message)[1] for message in messages]
    assert named == (["walls", "gravity", "open"] if eachPlatform.isDevice else [])


def test_two_forces_that_are_nan_do_not_cancel(eachPlatform):
    setup = fluid(N)
    for axis in "xy":
        setup.system.addForce(external(f"sqrt({axis} - 9)*(x + y + z)"))
    _context = setup.start(eachPlatform)
    with pytest.raises(OpenMMException, match="NaN"):
        setup.integrator.step(3)


@pytest.mark.parametrize("eachPlatform", [Target("OpenCL", "mixed")], ids=str, indirect=True)
def test_setting_the_same_box_leaves_no_stale_forces(eachPlatform, reference):
    """Beside a periodic stock force a device may reorder its atoms in that call, without a word to the integrator."""
    contexts = []
    for platform in (eachPlatform, reference):
        setup = fluid(N, sigma=0, kappa=0)
        setup.system.addForce(periodicStockForce())
        contexts.append(setup.start(platform))
    context, twin = contexts

    def sinceReorder():
        return int(context.getIntegrator()._cpp.run.getDiagnostics()["stepsSinceReorder"])

    context.getIntegrator().step(260)
    context.getIntegrator().step(250 - sinceReorder())
    twin.setState(context.getState(positions=True, velocities=True))
    context.setPeriodicBoxVectors(*4 * np.eye(3))
    assert sinceReorder() == 0
    for each in contexts:
        each.getIntegrator().step(1)
    assert_allclose(getVelocities(context), getVelocities(twin), atol=1e-4)


@pytest.mark.parametrize("substeps", [1, 3])
def test_a_report_does_not_change_a_force_that_reads_the_clock(host, substeps):
    def compute(state):
        return 0.0, np.full((24, 3), state.getStepCount() + 100 * bare(state.getTime()))

    def run(report):
        setup = fluid(24)
        setup.system.addForce(need(openmm, "PythonForce")(compute))
        setup.integrator.setNumSubsteps(substeps)
        context = setup.start(host)
        for _ in range(5):
            setup.integrator.step(1)
            context.getState(energy=report)
        return snapshot(context)

    assert_array_equal(run(True), run(False))


def createSimulation(eos, platform, throughXml=False, count=N):
    setup = fluid(count, eos, sigma=4.5)
    integrator = openmm.XmlSerializer.clone(setup.integrator) if throughXml else setup.integrator
    simulation = app.Simulation(
        createBeadTopology(count), setup.system, integrator, platform.openmmPlatform, platform.properties()
    )
    simulation.context.setPositions(setup.positions)
    thermalize(simulation.context)
    return simulation


@pytest.mark.parametrize("throughXml", [False, True])
def test_replica_exchange_samples_each_state_at_its_temperature(fastest, throughXml):
    random.seed(1)
    simulation = createSimulation(ReservoirEOS(T), fastest, throughXml)
    sampler = need(app, "ReplicaExchangeSampler")([{"temperature": T}, {"temperature": 3 * T}], simulation, 200)
    samples = []
    for _ in range(31):
        replicas = [sampler.replicaStateIndex.index(state) for state in range(2)]
        sampler.simulate(1)
        velocities = [bare(sampler.replicaConformation[i].getVelocities(asNumpy=True)) for i in replicas]
        samples.append([v.var(axis=0, ddof=1).mean() for v in velocities])
    for found, expected in zip(np.transpose(samples[1:]), (1, 3), strict=True):
        assertMean(found, expected, resolution=0.08)


def test_replicas_in_one_context_get_noise_of_their_own(reference):
    sampler = need(app, "ReplicaExchangeSampler")(
        [{"temperature": T}] * 2, createSimulation(ReservoirEOS(T), reference), 5
    )
    sampler.simulate(1)
    first, second = (bare(state.getVelocities(asNumpy=True)) for state in sampler.replicaConformation)
    assert (first != second).mean() > 0.99


def test_simulated_tempering_sets_the_temperature(reference, tmp_path):
    simulation = createSimulation(ReservoirEOS(T), reference, count=24)
    with open(tmp_path / "log", "w") as log:
        tempering = app.SimulatedTempering(simulation, [200, 201], tempChangeInterval=2, reportFile=log)
        tempering.step(6)
    assert bare(simulation.integrator.getTemperature()) == [200, 201][tempering.currentTemperature]


def test_samplers_are_refused_where_energy_is_conserved(reference):
    simulation = createSimulation(classical(), reference)
    before = getPositions(simulation.context)
    with pytest.raises(OpenMMException, match=r"no temperature to get or set.*type 0.*ReservoirEOS"):
        need(app, "ReplicaExchangeSampler")([{"temperature": T}, {"temperature": 2 * T}], simulation, 5).simulate(1)
    assert_array_equal(getPositions(simulation.context), before)


def test_the_temperature_is_that_of_the_types_in_use(reference):
    setup = fluid(24)
    integrator = setup.integrator
    for particle in range(24):
        integrator.setParticleType(particle, 1 + particle % 2)
    for type, temperature in {1: 100, 2: 300}.items():
        integrator.setTypeEOS(type, ReservoirEOS(temperature))
    _context = setup.start(reference)
    for call in (integrator.getTemperature, lambda: integrator.setTemperature(50)):
        with pytest.raises(OpenMMException, match="range from 100 to 300 K"):
            call()
    integrator.setTypeEOS(1, ReservoirEOS(300))
    with pytest.raises(OpenMMException, match="temperature is -1"):
        integrator.setTemperature(-1)
    integrator.setTemperature(250 * openmm.unit.kelvin)
    assert_allclose(bare(integrator.getInternalTemperatures()), 250)
    assert (bare(integrator.getTemperature()), integrator.getEOS()) == (250, classical())
