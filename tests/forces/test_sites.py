"""Forces that follow the compositions: their formulas, what reactions pay for them, and bad input."""

import copy
import pickle
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openmm
import pytest
from openmm import unit
from systems import bare, classical, fluid, getEnergies, snapshot, thermalize

from openmm_dpde import (
    BodyForce,
    BoxDeformation,
    ConstantEnthalpyBarostat,
    Exp6Force,
    HeatBath,
    LocalDensityForce,
    MieGruneisenEOS,
    PairPotential,
    Reaction,
    ReactiveEOS,
    Species,
    TabulatedPairForce,
    computePressure,
)

BAR = 0.0602214076
DATA = Path(__file__).parents[1] / "data"
PARAMETERS = {"gas": (11, 0.3, 0.5), "ash": (14, 0.1, 0.7)}
POLYNOMIALS = [[0.1, -0.5, 12], [0.2, 1], [0.001, 0, 0, 0, 0.1, 0.9]]
COUNT, EDGE = 81, 3


def mixture(rate=3, capacity=10):
    species = [Species(name, classical(capacity)) for name in ("fuel", "gas", "ash")]
    return ReactiveEOS(species, [Reaction({"fuel": 1}, {"gas": 1, "ash": 0.5}, rate, 0)])


def createForce(style, sites=(None, None, "fractional"), scaling=None):
    if style == "exp6":
        force = Exp6Force(PARAMETERS, 1, scaling)
    elif style == "table":
        force = TabulatedPairForce(PairPotential.fromExpression("20*(1 - r^2)^3", 1))
    else:
        force = LocalDensityForce("0.5*rho^2", 1)
    force.setSites(*sites)
    return force


def prepare(*forces, eos=None, **options):
    """A shaken lattice."""
    setup = fluid(COUNT, eos or mixture(), **options)
    cells = np.indices((5, 4, 5)).reshape(3, -1).T[:COUNT] * EDGE / np.array([5, 4, 5])
    setup.positions = cells + np.random.default_rng(1).uniform(-0.08, 0.08, cells.shape)
    for force in forces:
        for _ in range(COUNT):
            force.addParticle()
        setup.system.addForce(force)
    return setup


def start(setup, platform):
    context = setup.start(platform)
    setup.integrator.setCompositions({"fuel": 0.7, "gas": 0.3, "ash": 0.1})
    thermalize(context)
    return context


def randomAmounts():
    """Particle 0 has only fuel, and particle 1 has none."""
    amounts = dict(zip(("fuel", "gas", "ash"), np.random.default_rng(2).uniform(0, 1.2, (3, COUNT)), strict=True))
    amounts["gas"][0] = amounts["ash"][0] = amounts["fuel"][1] = 0
    return amounts


def describeSite(style, amounts, own, other, weighting, scaling):
    """The weight, alpha, epsilon and Rm of each particle, from the double sums."""
    members = [own] if own else [name for name in (PARAMETERS if style == "exp6" else amounts) if name != other]
    held = np.array([amounts[name] for name in members])
    total, phi = sum(amounts.values()), held.sum(axis=0)
    weight = phi / total if weighting == "fractional" else phi if own else np.maximum(1 - total + phi, 0) * (phi > 0)
    if style != "exp6":
        return (weight,)
    x = np.where(phi > 0, held, 1) / np.where(phi > 0, phi, len(members))
    phi = np.where(phi > 0, phi, 1)
    alphas, epsilons, rms = np.array([PARAMETERS[name] for name in members]).T
    cubes = (np.add.outer(rms, rms) / 2) ** 3
    depths = cubes * np.sqrt(np.outer(epsilons, epsilons))
    cube, depth, steep = (
        np.einsum("ai,bi,ab->i", x, x, table) for table in (cubes, depths, depths * np.sqrt(np.outer(alphas, alphas)))
    )
    alpha, epsilon, rm = steep / depth, depth / cube, np.cbrt(cube)
    if own or scaling is None:
        return weight, alpha, epsilon, rm
    if len(scaling) == 2:
        return weight, alpha, epsilon * phi ** scaling[1], rm * phi ** scaling[0]
    alpha, ofEpsilon, ofRm = (np.polyval(coefficients, phi) for coefficients in scaling)
    return weight, alpha, epsilon * ofEpsilon, rm * ofRm


def exp6(r, alpha, epsilon, rm):
    def value(r):
        return epsilon / (alpha - 6) * (6 * np.exp(alpha * (1 - r / rm)) - alpha * (rm / r) ** 6)

    def slope(r):
        return 6 * alpha * epsilon / (alpha - 6) * (rm**6 / r**7 - np.exp(alpha * (1 - r / rm)) / rm)

    def shifted(r):
        return value(r) - value(1) - (r - 1) * slope(1)

    core = 1.05 * rm * np.exp(3.7682065 - 1.4308614 * np.sqrt(alpha))
    inner = shifted(core) - core * (slope(core) - slope(1)) * ((core / r) ** 12 - 1) / 12
    return np.where(r < core, inner, shifted(r))


def expectedEnergies(style, sites, scaling, amounts, positions):
    """Each particle's."""
    first, second, weighting = sites
    one, two = (describeSite(style, amounts, *pair, weighting, scaling) for pair in [(first, second), (second, first)])
    delta = (positions[:, None] - positions + EDGE / 2) % EDGE - EDGE / 2
    r = np.minimum(np.linalg.norm(delta, axis=2) + np.eye(COUNT), 1)
    if style == "density":
        return one[0] * 0.5 * (105 / (16 * np.pi) * (1 + 3 * r) * (1 - r) ** 3).sum(axis=1) ** 2
    geometric = [np.sqrt(np.outer(a, b)) for a, b in zip(one, two, strict=True)]
    shape = exp6(r, *geometric[1:3], np.add.outer(one[3], two[3]) / 2) if style == "exp6" else 20 * (1 - r**2) ** 3
    pairs = geometric[0] * shape
    return (pairs if first == second else pairs + pairs.T).sum(axis=1) / 2


CASES = [
    ("exp6", (None, None, "fractional"), (0.3, 1)),
    ("exp6", ("gas", None, "molecular"), POLYNOMIALS),
    ("exp6", ("gas", "ash", "fractional"), None),
    ("table", (None, "fuel", "molecular"), None),
    ("table", ("gas", "gas", "fractional"), None),
    ("density", (None, "gas", "fractional"), None),
    ("density", ("gas", "gas", "molecular"), None),
]


@pytest.mark.parametrize(("style", "sites", "scaling"), CASES)
def test_energy_forces_and_pressure_follow_the_formulas(platform, style, sites, scaling):
    setup, amounts = prepare(createForce(style, sites, scaling)), randomAmounts()
    setup.positions[3] = setup.positions[2] + [0.14, 0, 0]  # within the core
    context = setup.start(platform)
    context.getState(energy=True)  # at other compositions
    setup.integrator.setCompositions(amounts)
    state = context.getState(energy=True, forces=True)

    def energyAt(positions):
        return expectedEnergies(style, sites, scaling, amounts, positions).sum()

    assert bare(state.getPotentialEnergy()) == pytest.approx(energyAt(setup.positions), rel=1e-4)
    forces = bare(state.getForces(asNumpy=True))
    for particle in (0, 2, 40):
        shift = 1e-6 * np.outer(np.arange(COUNT) == particle, [1, 0, 0])
        slope = (energyAt(setup.positions + shift) - energyAt(setup.positions - shift)) / 2e-6
        assert forces[particle, 0] == pytest.approx(-slope, rel=2e-4, abs=1e-3)

    context.setVelocities(np.zeros((COUNT, 3)))
    setup.integrator.setSigma(0)
    pressure, energies = BAR * computePressure(context).value_in_unit(unit.bar), []
    for factor in (0.9995, 1.0005):
        context.setPeriodicBoxVectors(*factor * EDGE * np.eye(3))
        context.setPositions(factor * setup.positions)
        energies.append(bare(context.getState(energy=True).getPotentialEnergy()))
    assert pressure == pytest.approx(-np.diff(energies)[0] / (0.003 * EDGE**3), rel=0.01)


@pytest.mark.parametrize("style", ["exp6", "table"])
def test_particles_without_molecules_and_excluded_pairs_feel_nothing(eachPlatform, style):
    force = createForce(style, (None, None, "molecular"), (-0.5, -1))
    setup = prepare(force)
    setup.integrator.setTypeEOS(1, classical())
    setup.integrator.setParticleType(0, 1)
    setup.positions[0] = setup.positions[1]
    for other in range(3, COUNT):
        force.addExclusion(2, other)
    force.addExclusion(2, 1)
    context = start(setup, eachPlatform)
    forces = bare(context.getState(forces=True).getForces(asNumpy=True))
    assert not forces[[0, 2]].any()
    assert np.isfinite(forces).all() and forces[1].any()


@pytest.mark.parametrize("style", ["exp6", "table", "density"])
def test_each_particle_pays_its_own_change(eachPlatform, style):
    sites = ("gas", None, "fractional")
    setup = prepare(createForce(style, sites), sigma=0, kappa=0, eos=mixture(20, 100))
    context = start(setup, eachPlatform)
    before, energies = setup.integrator.getCompositions(), getEnergies(context)
    setup.integrator.step(1)
    positions, after = snapshot(context)[:, :3], setup.integrator.getCompositions()
    old, new = (expectedEnergies(style, sites, None, amounts, positions) for amounts in (before, after))
    assert np.abs(new - old).max() > 0.005
    assert energies - getEnergies(context) == pytest.approx(new - old, abs=1e-4)


@pytest.mark.parametrize("style", ["exp6", "table", "density"])
def test_the_error_of_the_energy_is_of_second_order(fastest, style):
    errors = []
    for steps in (40, 80, 160):
        setup = prepare(
            createForce(style, ("gas", None, "fractional"), (0.3, 1)), sigma=0, kappa=0, eos=mixture(8, 100)
        )
        setup.integrator.setStepSize(0.2 / steps)
        context = start(setup, fastest)  # noqa: F841 (it must live)
        before = bare(setup.integrator.computeTotalEnergy())
        setup.integrator.step(steps)
        errors.append(bare(setup.integrator.computeTotalEnergy()) - before)
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.15)


def inDebt(platform):
    """The first step turns much fuel into a gas that repels, which costs more than the particles have."""
    setup = prepare(createForce("table", ("gas", "gas", "molecular")), eos=mixture(500, 1), kappa=0.01, sigma=0.1)
    setup.integrator.setStepSize(0.001)
    context = setup.start(platform, 0.1)
    total = bare(setup.integrator.computeTotalEnergy())
    setup.integrator.step(1)
    return context, setup.integrator, total


def test_a_particle_that_cannot_pay_owes_the_rest_and_stops_reacting(eachPlatform):
    context, integrator, total = inDebt(eachPlatform)
    potential, fuel = bare(context.getState(energy=True).getPotentialEnergy()), integrator.getCompositions()["fuel"]
    assert potential > 5 * total
    integrator.step(5)
    assert (getEnergies(context) > 0).all()
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(total, abs=1e-4 * potential)
    assert np.mean(integrator.getCompositions()["fuel"] == fuel) > 0.9


def test_debts_survive_restarts(eachPlatform):
    context, integrator, _ = inDebt(eachPlatform)
    checkpoint, state = (
        context.createCheckpoint(),
        context.getState(positions=True, velocities=True, integratorParameters=True),
    )
    total = bare(integrator.computeTotalEnergy())
    integrator.step(4)
    expected = snapshot(context)
    context.loadCheckpoint(checkpoint)
    integrator.step(4)
    assert np.array_equal(snapshot(context), expected)
    context.setState(openmm.XmlSerializer.clone(state))
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(total, abs=1e-3)
    context.reinitialize(preserveState=True)
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(total, abs=1e-3)


def errorBeside(platform, beside, steps):
    eos = MieGruneisenEOS(mixture(), 0.5, 3, 1) if beside == "thermal pressure" else mixture()
    setup = prepare(createForce("table", ("gas", None, "fractional")), createForce("density", ("ash", "ash")), eos=eos)
    integrator = setup.integrator
    integrator.setStepSize(0.12 / steps)
    if beside == "barostat":
        setup.system.addForce(ConstantEnthalpyBarostat(300, steps // 5))
    elif beside == "deformation":
        setup.system.addForce(BoxDeformation({"xy": 1, "zz": -1}))
    elif beside == "bath and body force":
        setup.system.addForce(HeatBath(100, 1000))
        setup.system.addForce(BodyForce("sin(y)"))
    elif beside == "constraints":
        setup.system.addConstraint(0, 1, np.linalg.norm(setup.positions[0] - setup.positions[1]))
    integrator.setNumSubsteps(2 if beside == "substeps and fluxes" else 1)
    integrator.setRecordFluxes(beside == "substeps and fluxes")
    integrator.setUseEnergyProjection(beside == "projection")
    context = start(setup, platform)
    total = bare(integrator.computeConservedEnergy())
    context.getIntegrator().step(steps)
    return bare(integrator.computeConservedEnergy()) - total


BESIDE = ["barostat", "thermal pressure", "substeps and fluxes", "projection", "constraints"]


@pytest.mark.parametrize("beside", [*BESIDE, "deformation", "bath and body force"])
def test_the_error_stays_of_second_order_beside(eachPlatform, beside):
    coarse, fine = (errorBeside(eachPlatform, beside, steps) for steps in (15, 30))
    assert coarse / fine == pytest.approx(4, rel=0.15)


def test_sites_are_stored():
    force = createForce("exp6", ("gas", None, "molecular"), POLYNOMIALS)
    stored = openmm.XmlSerializer.deserialize((DATA / "exp6_force_v3.xml").read_text())
    for owner in (copy.deepcopy(force), pickle.loads(pickle.dumps(force)), stored):
        twin = Exp6Force.cast(owner)
        assert twin.getSites() == ("gas", None, "molecular")
        assert twin.getScaling()[1] == [0, 0, 0, 0, 0.2, 1]
        assert twin.getParameters()["ash"] == (14, 0.1 * unit.kilojoule_per_mole, 0.7 * unit.nanometer)
    table = copy.deepcopy(createForce("table", (None, "ash")))
    assert TabulatedPairForce.cast(table).getSites() == (None, "ash", "fractional")
    assert LocalDensityForce("rho", 1).getSites() is None


@pytest.mark.filterwarnings("ignore:A new equation of state")
def test_a_context_refuses_sites_that_it_cannot_fill(eachPlatform):
    force = createForce("table", ("gas", "gas"))
    setup = prepare(force)
    context = start(setup, eachPlatform)
    before, energy = snapshot(context), context.getState(energy=True).getPotentialEnergy()
    force.setSites("gas", "smoke")
    with pytest.raises(openmm.OpenMMException, match=r"the site 'smoke'.*fuel, gas, ash"):
        force.updateParametersInContext(context)
    assert context.getState(energy=True).getPotentialEnergy() == energy
    setup.integrator.setEOS(classical())
    with pytest.raises(openmm.OpenMMException, match="has a ReactiveEOS"):
        setup.integrator.step(1)
    assert np.array_equal(snapshot(context), before)
    other = eachPlatform.createContext(setup.system, openmm.VerletIntegrator(0.01))
    other.setPositions(setup.positions)
    with pytest.raises(openmm.OpenMMException, match="use a DPDEIntegrator"):
        other.getState(energy=True)


@pytest.mark.parametrize(
    ("parameters", "scaling", "message"),
    [({"smoke": (12, 1, 1)}, None, "parameters for 'smoke'"), (PARAMETERS, [[-20, 12], [1], [1]], "not between 6")],
)
def test_a_step_refuses_parameters_that_do_not_fit(eachPlatform, parameters, scaling, message):
    setup = prepare(Exp6Force(parameters, 1, scaling))
    context = start(setup, eachPlatform)
    with pytest.raises(openmm.OpenMMException, match=message):
        context.getIntegrator().step(1)


@pytest.mark.parametrize(
    ("create", "message"),
    [
        (lambda: Exp6Force({"gas": (6, 1, 1)}, 1), "alpha of gas is 6"),
        (lambda: Exp6Force({"gas": (12, -1, 1)}, 1), "epsilon of gas"),
        (lambda: Exp6Force({"gas": (12, 1)}, 1), "Give alpha, epsilon and Rm"),
        (lambda: Exp6Force({}, 1), "at least one species"),
        (lambda: Exp6Force(PARAMETERS, 1, (1, 2, 3)), "two exponents"),
        (lambda: Exp6Force(PARAMETERS, 1).setSites("fuel", None), "no parameters for the site 'fuel'"),
        (lambda: Exp6Force(PARAMETERS, 1).setSites("", None), "None for the fluid"),
        (lambda: Exp6Force(PARAMETERS, 1).setSites(None, None, "molar"), "'fractional' or 'molecular'"),
    ],
)
def test_bad_arguments(create, message):
    with pytest.raises(openmm.OpenMMException, match=message):
        create()


def test_lammps_files(tmp_path):
    (tmp_path / "params").write_text("# two gases\ngas exp6 11 0.5 4 # light\nash exp6\n 14 1 5\n")
    (tmp_path / "scaling").write_text("rm 0 0 0 0 1 2\nalpha 0 0 0 0 0 12\nepsilon 0 0 0 0 0 3\n")
    force = Exp6Force.fromLammpsFile(tmp_path / "params", 1, "real", tmp_path / "scaling")
    alpha, epsilon, rm = force.getParameters()["ash"]
    assert [alpha, bare(epsilon), bare(rm)] == pytest.approx([14, 4.184, 0.5])
    assert [row[-1] for row in force.getScaling()] == [12, 3, 2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ash exp6 14 1", "has 4 words"),
        ("ash lj 14 1 5", "potential is 'lj'"),
        ("ash exp6 14 0,1 5", "decimal point"),
        ("ash exp6 5.5 1 5", "alpha of ash is 5.5"),
        ("gas exp6 14 1 5", "in line 1 too"),
    ],
)
def test_a_damaged_file_names_its_line(tmp_path, line, message):
    (tmp_path / "params").write_text(f"gas exp6 11 0.5 4\n{line}\nair exp6 11 0.5 4\n")
    with pytest.raises(ValueError, match=f"line 2: .*{message}"):
        Exp6Force.fromLammpsFile(tmp_path / "params", 1, "metal")


def test_a_stored_state_keeps_its_debts(reference):
    def debtsIn(xml):
        return [float(each.get("debt")) for each in ElementTree.fromstring(xml).find("*/Debts")]

    stored = (DATA / "state_v4_debts.xml").read_text()
    context = prepare().start(reference)
    context.setState(openmm.XmlSerializer.deserialize(stored))
    assert min(debtsIn(stored)) > 0
    assert debtsIn(openmm.XmlSerializer.serialize(context.getState(integratorParameters=True))) == debtsIn(stored)
