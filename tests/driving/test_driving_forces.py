"""PlanarWall, BodyForce and HeatBath: what each does in a step, on every platform, and what they refuse."""

import copy
import io
import pickle
from pathlib import Path

import numpy as np
import openmm
import pytest
from cases import MIXTURE, N, scatter, withMolecules
from openmm import app
from systems import KB, Setup, bare, classical, getEnergies, getPositions, getVelocities, snapshot

import openmm_dpde
from openmm_dpde import BodyForce, ConstantEnthalpyBarostat, HeatBath, PlanarWall, ReservoirEOS

DATA = Path(__file__).parents[1] / "data"
QUIET = {"sigma": 0, "kappa": 0, "stepSize": 0.05, "eos": classical(20)}


def confine(case, *forces):
    """The particles are at x from 0 to 4, in a box that is 8 long."""
    case.box = np.diag([8.0, 4, 4])
    system = case.createSystem()
    for force in forces:
        system.addForce(force)
    return Setup(system, case.createIntegrator(), case.positions)


def createDrives(dimensions=3):
    return [
        PlanarWall("x", -0.6, velocity=(0.5, 1, dimensions - 2), sigma=3, kappa=9 / KB, temperature=2 / KB),
        PlanarWall("x", 4.6, side=-1, velocity=(-0.25, -1, 0), sigma=2),
        BodyForce("m*sin(y - t)", "periodicdistance(x, y, z, 0, 0, 0)"),
        HeatBath(f"(1 + x/4 + t)/{KB}", f"step(y - 2)*3/{KB}"),
    ]


def totalsOf(context, drives):
    ledger = context.getIntegrator().getEnergyLedger()
    impulses = [bare(wall.getImpulse(context)) for wall in drives[:2]]
    return np.hstack([*map(bare, vars(ledger).values()), *impulses, bare(drives[3].getHeat(context))])


def test_a_piston_mirrors_free_particles_in_its_own_frame_and_goes_on_from_where_it_is(eachPlatform):
    wall = PlanarWall("x", 0, velocity=(2, 0, 0))
    context = confine(scatter(**QUIET, masses=[1, 3], substeps=2), wall).start(eachPlatform)
    integrator, masses = context.getIntegrator(), np.resize([1, 3], N)
    x, v = getPositions(context)[:, 0], getVelocities(context)[:, 0]
    first, place = v, 0
    for speed in (2, 0.5):
        wall.setVelocity((speed, 0, 0))
        wall.updateParametersInContext(context)
        integrator.step(6)
        place += 0.3 * speed
        x = x + 0.3 * v
        x, v = place + abs(x - place), np.where(x < place, 2 * speed - v, v)
    assert np.count_nonzero(v != first) > 20
    assert bare(wall.getPosition(context)) == pytest.approx(0.75) and bare(wall.getPosition()) == 0
    assert np.allclose(getPositions(context)[:, 0], x, atol=1e-5) and np.allclose(getVelocities(context)[:, 0], v)
    assert np.allclose(bare(wall.getImpulse(context)), [masses @ (first - v), 0, 0], atol=1e-4)
    assert bare(integrator.getEnergyLedger().wallWork) == pytest.approx(masses @ (v**2 - first**2) / 2, 1e-5)


def test_a_particle_that_a_force_presses_against_a_wall_keeps_its_energy(eachPlatform):
    field = openmm.CustomExternalForce("8*x")
    for particle in range(N):
        field.addParticle(particle)
    wall = PlanarWall("x", 0, velocity=(0.25, 0, 0))
    context = confine(scatter(**QUIET), field, wall).start(eachPlatform)
    start = bare(context.getIntegrator().computeConservedEnergy())
    context.getIntegrator().step(40)
    # Verlet is exact in a uniform field.
    assert bare(context.getIntegrator().computeConservedEnergy()) == pytest.approx(start, 1e-6)
    assert bare(wall.getImpulse(context))[0] < -1000 and getPositions(context)[:, 0].min() >= 0.5


def test_a_wall_counts_positions_as_they_were_given_though_a_device_wraps_them(eachPlatform):
    stock = openmm.CustomNonbondedForce("0*r")
    stock.setNonbondedMethod(stock.CutoffPeriodic)
    for _ in range(N):
        stock.addParticle([])
    case = scatter(**QUIET)
    case.positions[:, 0] -= 10
    context = confine(case, stock, PlanarWall("x", -10), PlanarWall("x", -6, side=-1)).start(eachPlatform)
    x, drift = case.positions[:, 0], 0.05 * getVelocities(context)[:, 0]
    for _ in range(300):  # with forces, a particle that meets a wall turns where it was
        turns = abs(x + drift + 8) > 2
        x, drift = np.where(turns, x, x + drift), np.where(turns, -drift, drift)
    context.getIntegrator().step(300)
    assert np.allclose(getPositions(context)[:, 0], x, atol=1e-3)


@pytest.mark.parametrize("substeps", [1, 2])
def test_a_body_force_is_of_second_order_and_books_its_work(eachPlatform, substeps):
    case = scatter(**QUIET, masses=[1, 3, 2, 0], types=[0, 0, 1, 0], substeps=substeps)
    context = confine(case, BodyForce("m*cos(t)", 2, types=[0])).start(eachPlatform)
    integrator, pushed = context.getIntegrator(), np.resize([1, 1, 0, 0], N)
    start, velocities, energy = getPositions(context), getVelocities(context), bare(integrator.computeTotalEnergy())
    integrator.step(20)
    gain = getPositions(context) - start - velocities
    # The trapezoid rule, in each of Verlet's two integrals.
    assert np.allclose(gain[:, 0], pushed * (1 - np.cos(1)) * (1 + (0.05 / substeps) ** 2 / 12), atol=1e-6)
    assert np.allclose(gain[:, 1], np.resize([1, 1 / 3, 0, 0], N), atol=1e-6)
    work = bare(integrator.getEnergyLedger().bodyWork)
    assert work == pytest.approx(bare(integrator.computeTotalEnergy()) - energy, 1e-5) and work > 50


@pytest.mark.parametrize("kind", ["mixture", "molecules", "plane", "laws", "species"])
def test_all_platforms_agree_and_keep_the_books(platform, reference, kind):
    species = openmm_dpde.ReactiveEOS([openmm_dpde.Species("a", MIXTURE["typeEOS"][1000])], [])
    options = {
        "mixture": MIXTURE | {"typePairs": {}},
        "plane": {"dimensions": 2},
        "laws": {"laws": (1, 1, 2), "conductionExponent": 0.5},
        "species": {"eos": species},
    }.get(kind, {})
    results = []
    for target in (reference, platform):
        case = scatter(**QUIET | options)
        case = withMolecules(case, sites=True) if kind == "molecules" else case
        drives = createDrives(case.dimensions)
        setup = confine(case, *drives)
        setup.integrator.setConstraintTolerance(1e-6 if platform.precision == "single" else 1e-10)
        context = target.createContext(setup.system, setup.integrator, 2)
        context.setPositions(setup.positions)
        context.computeVirtualSites()
        if kind == "species":
            setup.integrator.setCompositions({"a": np.linspace(1, 2, N)})
        velocities = np.random.default_rng(1).normal(size=(N, 3)) * case.plane
        for molecule in case.molecules:  # they do not turn, so Verlet makes no error
            velocities[molecule] = velocities[molecule[0]]
        context.setVelocities(velocities)
        setup.integrator.setInternalTemperatures(np.full(N, 1 / KB))
        start = bare(setup.integrator.computeConservedEnergy())
        setup.integrator.step(8)
        assert bare(setup.integrator.computeConservedEnergy()) == pytest.approx(start, target.stateTolerance)
        results.append((snapshot(context), totalsOf(context, drives)))
    (state, totals), (otherState, otherTotals) = results
    assert np.count_nonzero(abs(totals) > 0.05) >= 8
    assert np.allclose(otherState, state, rtol=0, atol=2e-3) and np.allclose(otherTotals, totals, rtol=0, atol=2e-2)


@pytest.mark.parametrize("way", ["checkpoint", "reinitialize", "State"])
def test_a_run_continues_exactly_and_the_projection_holds_it(eachPlatform, way):
    def start():
        drives = createDrives()
        case = scatter(repulsion=5, stepSize=0.02, eos=classical(20), projection=True)
        return confine(case, *drives).start(eachPlatform), drives

    (context, drives), (other, otherDrives) = start(), start()
    energy = bare(context.getIntegrator().computeTotalEnergy())
    context.getIntegrator().step(10)
    if way == "checkpoint":
        other.loadCheckpoint(context.createCheckpoint())
    elif way == "State":
        state = context.getState(positions=True, velocities=True, integratorParameters=True)
        other.setState(openmm.XmlSerializer.deserialize(openmm.XmlSerializer.serialize(state)))
    else:
        other.getIntegrator().step(10)
        other.reinitialize(preserveState=True)
    for each in (context, other):
        each.getIntegrator().step(5)
    assert bare(otherDrives[0].getPosition(other)) == pytest.approx(-0.45)
    assert np.allclose(snapshot(other), snapshot(context), rtol=0, atol=1e-4 if eachPlatform.isDevice else 1e-12)
    if way != "State":
        assert np.allclose(totalsOf(other, otherDrives), totalsOf(context, drives))
    ledger = context.getIntegrator().getEnergyLedger()
    driven = bare(ledger.heat + ledger.wallWork + ledger.bodyWork)
    assert bare(context.getIntegrator().computeTotalEnergy()) == pytest.approx(energy + driven, 1e-6)


def test_fluxes_count_velocities_from_the_laboratory_beside_a_wall(reference):
    setup = confine(scatter(**QUIET, masses=[2]), PlanarWall("x", -1))
    setup.integrator.setRecordFluxes(True)
    context = setup.start(reference)
    context.setVelocities(np.tile([0, 3.0, 0], (N, 1)))
    setup.integrator.step(2)
    assert bare(setup.integrator.getIntegratedFluxes().momentum)[1, 1] == pytest.approx(N * 2 * 3**2 * 0.1)


def test_the_temperature_counts_the_motion_of_the_centre_of_mass(reference):
    for force, freedom in ((PlanarWall("x", 0), 3 * N), (BodyForce(1), 3 * N), (HeatBath(1, 1), 3 * N - 3)):
        context = confine(scatter(**QUIET), force).start(reference)
        velocities = getVelocities(context)
        context.setVelocities(velocities := velocities - velocities.mean(axis=0))
        found = bare(context.getIntegrator().computeSystemTemperature())
        assert found * KB == pytest.approx((velocities**2).sum() / freedom)


def test_they_survive_xml_pickles_and_copies():
    stored = openmm.XmlSerializer.deserialize((DATA / "driving_forces_v1.xml").read_text())
    wall, push, bath = (
        kind.cast(force) for kind, force in zip((PlanarWall, BodyForce, HeatBath), stored.getForces(), strict=True)
    )
    assert not HeatBath.isinstance(wall) and not PlanarWall.isinstance(openmm.CMMotionRemover())
    for clone in (lambda force: force, copy.copy, copy.deepcopy, lambda force: pickle.loads(pickle.dumps(force))):
        one = clone(wall)
        assert (one.getAxis(), one.getSide(), tuple(bare(one.getVelocity()))) == ("y", -1, (1, 0.1, 3))
        numbers = one.getPosition(), one.getSigma(), one.getKappa(), one.getTemperature()
        assert list(map(bare, numbers)) == [2.5, 3, 4, 300]
        assert (clone(push).getComponents(), clone(push).getTypes()) == (["m*step(y-1)", "0", "2.0"], [-1, 2])
        assert (clone(bath).getTemperature(), clone(bath).getKappa(), clone(bath).getTypes()) == ("300+t", "5.0", None)


def test_an_older_ledger_has_no_work_of_the_new_kinds():
    old = openmm_dpde.EnergyLedger(1, 2, 3, 4)
    for name in ("deformationWork", "bodyWork"):
        del vars(old)[name]
    assert pickle.loads(pickle.dumps(old)) == openmm_dpde.EnergyLedger(1, 2, 3, 4)


def test_the_reporter_has_a_column_for_the_work_unless_it_continues_a_file_without_one(reference, tmp_path):
    setup = confine(scatter(**QUIET), BodyForce(1))
    topology = openmm_dpde.createBeadTopology(N, 4)
    simulation = app.Simulation(topology, setup.system, setup.integrator, reference.openmmPlatform)
    simulation.context.setPositions(setup.positions)
    setup.integrator.setInternalEnergiesToTemperature(1 / KB)
    stored, stream = (DATA / "totals_v3.csv").read_text(), io.StringIO()
    (tmp_path / "new").write_text(stored)
    (tmp_path / "old").write_text(stored.splitlines()[0].replace(',"Body Work (kJ/mole)"', "") + "\n")
    for file in (stream, tmp_path / "new", tmp_path / "old"):
        simulation.reporters.append(openmm_dpde.DPDEReporter(file, 20, ledger=True, append=file is not stream))
    simulation.step(20)
    header, row = stream.getvalue().splitlines()
    assert header == stored.splitlines()[0] and float(row.split(",")[-1]) == pytest.approx(N / 2)
    assert (tmp_path / "new").read_text() == f"{stored}{row}\n"
    assert (tmp_path / "old").read_text().splitlines()[1] == row.rpartition(",")[0]


@pytest.mark.parametrize(
    ("create", "message"),
    [
        (lambda: PlanarWall("xy", 0), "axis is 'xy'"),
        (lambda: PlanarWall("x", np.nan), "position is nan"),
        (lambda: PlanarWall("x", 0, side=0), "side is 0"),
        (lambda: PlanarWall("x", 0, velocity=(1, 2)), "Give three"),
        (lambda: PlanarWall("x", 0, velocity=(1, 2, np.inf)), "velocity is inf"),
        (lambda: PlanarWall("x", 0, sigma=-1), "sigma is -1"),
        (lambda: PlanarWall("x", 0, kappa=1), "Give it a temperature"),
        (lambda: PlanarWall("x", 0, temperature=1), "has no effect"),
        (lambda: PlanarWall("x", 0, sigma=1).setTemperature(0), "temperature is 0"),
        (lambda: BodyForce("q"), "unknown name q"),
        (lambda: BodyForce(np.nan), "x is nan"),
        (lambda: BodyForce(1, types=[]), "one or more types"),
        (lambda: HeatBath("2 - 3", 1), "temperature is -1"),
        (lambda: HeatBath(1, -1), "kappa is -1"),
    ],
)
def test_bad_arguments_are_refused(create, message):
    with pytest.raises(ValueError, match=message):
        create()


@pytest.mark.parametrize(
    ("create", "options", "message"),
    [
        (lambda: [PlanarWall("x", 0.5)], {}, r"Particle \d+ is at x = 0.* behind"),
        (lambda: [PlanarWall("x", -3.5)], {}, "more than 7 nm from"),
        (lambda: [PlanarWall("x", -1), PlanarWall("x", 6.5, side=-1)], {}, "gap of 0.5 nm.*at least 8.5"),
        (lambda: [PlanarWall("x", 0, velocity=(90, 0, 0)), PlanarWall("x", 4, side=-1)], {}, "no room"),
        (lambda: [PlanarWall("z", 0)], {"dimensions": 2}, "two dimensions"),
        (lambda: [PlanarWall("x", 0), ConstantEnthalpyBarostat(1)], {}, "PlanarWall.*ConstantEnthalpyBarostat"),
        (lambda: [BodyForce(1), openmm.CMMotionRemover()], {}, "CMMotionRemover"),
        (lambda: [BodyForce(z=1)], {"dimensions": 2}, "two dimensions"),
        (lambda: [BodyForce(1, types=[3])], {}, "type 3"),
        (lambda: [HeatBath(1, 1)], {"eos": ReservoirEOS(1)}, "only on reservoirs"),
    ],
)
def test_a_step_that_cannot_be_taken_changes_nothing(eachPlatform, create, options, message):
    context = confine(scatter(**QUIET | options), *create()).start(eachPlatform)
    before = snapshot(context)
    for _ in range(2):
        with pytest.raises(openmm.OpenMMException, match=message):
            context.getIntegrator().step(1)
    assert np.array_equal(snapshot(context), before)


@pytest.mark.parametrize(
    ("create", "message"),
    [
        (lambda: HeatBath("100 - 400*t", 1), "temperature '100 - 400.t' is not positive"),
        (lambda: HeatBath(100, "0.2 - t"), "kappa '0.2 - t' is negative"),
        (lambda: BodyForce("sqrt(0.2 - t)"), "BodyForce on particle 0 is NaN"),
        (lambda: PlanarWall("x", -2.8), "more than 7 nm from"),
    ],
)
def test_a_fault_within_a_run_leaves_whole_steps_and_their_books(eachPlatform, create, message):
    context = confine(scatter(**QUIET), create(), HeatBath(300, 100)).start(eachPlatform)
    integrator = context.getIntegrator()
    start = bare(integrator.computeConservedEnergy())
    with pytest.raises(openmm.OpenMMException, match=message):
        integrator.step(20)
    assert context.getStepCount() > 1 and getEnergies(context).min() > 0
    assert bare(integrator.computeConservedEnergy()) == pytest.approx(start, eachPlatform.stateTolerance)


def test_a_bath_that_is_too_strong_for_the_step_warns_and_leaves_energies_positive(host):
    context = confine(scatter(**QUIET), HeatBath(0.01 / KB, 1e4 / KB)).start(host)
    with pytest.warns(UserWarning, match="does not resolve the coupling to the HeatBath"):
        context.getIntegrator().step(60)
    assert getEnergies(context).min() > 0
