"""Heat sources against the same formulas in NumPy."""

import pickle

import numpy as np
import openmm
import pytest
from cases import HOT, N, scatter, withMolecules
from scipy.special import erf
from systems import bare, classical, getEnergies, getPositions, snapshot

from openmm_dpde import ConstantEnthalpyBarostat, reduced

TRICLINIC = np.array([[4.2, 0, 0], [2.0, 4, 0], [-1.9, 1.8, 3.8]])
QUIET = {"sigma": 0, "kappa": 0, "stepSize": 0.05, "eos": classical(20)}

# Between them they have each operation that the CPU platform does in its own way, and some that it leaves to OpenMM.
SOURCES = {
    "3*sin(2*x - t) + cos(40*y)*exp(-(z-1)^2) - abs(x-y)/(1+t)": lambda x, y, z, t: (
        3 * np.sin(2 * x - t) + np.cos(40 * y) * np.exp(-((z - 1) ** 2)) - abs(x - y) / (1 + t)
    ),
    "select(step(d), sqrt(d), -x^3/9) + max(y, z) - min(x, 2) + 1/(y+9); d = z - 2": lambda x, y, z, t: (
        np.where(z >= 2, np.sqrt(abs(z - 2)), -(x**3) / 9) + np.maximum(y, z) - np.minimum(x, 2) + 1 / (y + 9)
    ),
    "atan2(x, y+9) + erf(z)*t^2 + exp(-1000*(y+9)) + exp(x/4)": lambda x, y, z, t: (
        np.arctan2(x, y + 9) + erf(z) * t**2 + np.exp(x / 4)
    ),
}


def wrapped(positions, box, dimensions):
    for axis in reversed(range(dimensions if box is not None else 0)):
        positions = positions - np.floor(positions[:, [axis]] / box[axis, axis]) * box[axis]
    return positions


@pytest.mark.parametrize("geometry", ["triclinic", "molecules", "plane", "open"])
@pytest.mark.filterwarnings("ignore:The heat source .* type 99", "ignore:The type 5 of particle")
def test_each_bead_gets_the_power_at_its_place_in_the_middle_of_the_step(eachPlatform, geometry):
    mixture = QUIET | {"types": [0, 5, -2, 0, 7], "typeEOS": {7: HOT}, "masses": [1, 1, 1, 2, 0, 1]}
    case = scatter(TRICLINIC, 2 if geometry == "plane" else 3, **mixture)
    case = withMolecules(case, sites=True) if geometry == "molecules" else case
    case.box = None if geometry == "open" else case.box
    case.positions = case.positions + (geometry != "open") * np.array([-13, 22, 9 * (geometry != "plane")])
    context = case.start(eachPlatform)
    integrator, types = context.getIntegrator(), [None, [5, 7], [0, 5, 99]]
    assert [integrator.addHeatSource(*source) for source in zip(SOURCES, types, strict=True)] == [0, 1, 2]
    context.setTime(2)
    before = getEnergies(context)
    integrator.step(1)

    x, y, z = wrapped(case.centres(getPositions(context)), case.box, case.dimensions).T
    expected = np.zeros(N)
    for power, chosen in zip(SOURCES.values(), types, strict=True):
        heats = np.isin(case.types[case.holders], chosen or case.types)
        expected[case.holders] += 0.05 * heats * power(x, y, z, 2.025)
    tolerance = 1e-4 if eachPlatform.precision == "single" else 1e-8
    np.testing.assert_allclose(getEnergies(context) - before, expected, atol=tolerance)
    assert bare(integrator.getEnergyLedger().heat) == pytest.approx(expected.sum(), abs=N * tolerance)


def nearestDistances(positions, centre, box, dimensions):
    """What a CustomExternalForce makes of periodicdistance, which in a plane gets no z."""
    deltas = (positions - centre) * (np.arange(3) < dimensions)
    if box is None:
        return np.linalg.norm(deltas, axis=1)
    system, force = openmm.System(), openmm.CustomExternalForce("periodicdistance(x, y, z, 0, 0, 0)^2/2")
    system.setDefaultPeriodicBoxVectors(*box)
    for _ in deltas:
        force.addParticle(system.addParticle(1))
    system.addForce(force)
    context = openmm.Context(system, openmm.VerletIntegrator(1), openmm.Platform.getPlatform("Reference"))
    context.setPositions(deltas)
    return np.linalg.norm(bare(context.getState(forces=True).getForces(asNumpy=True)), axis=1)


@pytest.mark.parametrize("geometry", ["triclinic", "plane", "open"])
def test_periodicdistance_is_that_of_an_external_force(eachPlatform, geometry):
    case = scatter(TRICLINIC, 2 if geometry == "plane" else 3, **QUIET)
    case.box = None if geometry == "open" else case.box
    context = case.start(eachPlatform)
    integrator = context.getIntegrator()
    integrator.addHeatSource(
        "d + d^2/periodicdistance(1, 2, 3, 9, 9, t) + periodicdistance(d, y, 0, x, 1, 0)"
        "; d = periodicdistance(x, y, z, -3*t, 0.5, 11)"
    )
    assert pickle.loads(pickle.dumps(integrator)).getHeatSourceParameters(0) == integrator.getHeatSourceParameters(0)
    context.setTime(2)
    before = getEnergies(context)
    integrator.step(1)

    def distances(first, second):
        return nearestDistances(np.atleast_2d(first), second, case.box, case.dimensions)

    x, y, _ = (positions := wrapped(getPositions(context), case.box, case.dimensions)).T
    d = distances(positions, [-3 * 2.025, 0.5, 11])
    expected = d + d**2 / distances([1, 2, 3], [9, 9, 2.025]) + distances(np.c_[d - x, y, 0 * x], [0, 1, 0])
    tolerance = 1e-4 if eachPlatform.precision == "single" else 1e-8
    np.testing.assert_allclose(getEnergies(context) - before, 0.05 * expected, atol=tolerance)


def test_periodicdistance_follows_the_box_of_a_barostat(eachPlatform):
    case = scatter(**QUIET)
    context = case.start(eachPlatform)
    context.getSystem().addForce(ConstantEnthalpyBarostat(reduced.pressure(10), 1))
    context.reinitialize(preserveState=True)
    integrator = context.getIntegrator()
    integrator.addHeatSource("periodicdistance(0, 0, 0, 3.5, 3.5, 3.5)")
    edges = []
    for _ in range(80):
        edges.append(bare(context.getState().getPeriodicBoxVectors(asNumpy=True))[0, 0])
        integrator.step(1)
    assert edges[-1] < 3.95
    expected = 0.05 * N * np.sqrt(3) * abs(np.array(edges) - 3.5).sum()
    assert bare(integrator.getEnergyLedger().heat) == pytest.approx(expected, rel=1e-5)


@pytest.mark.filterwarnings("ignore:The heat source .* warms nothing", "ignore:The step does not resolve")
def test_a_sink_never_takes_the_last_and_the_ledger_has_what_it_took(eachPlatform):
    case = scatter(types=[0, 0, 1], typeEOS={1: HOT}, **QUIET)
    context = case.start(eachPlatform)
    integrator, isReservoir = context.getIntegrator(), case.types == 1
    integrator.addHeatSource("-1000")
    before = getEnergies(context)
    integrator.step(1)
    np.testing.assert_allclose(getEnergies(context), np.where(isReservoir, -50, before / 2), rtol=1e-6)
    integrator.step(149)
    after = getEnergies(context)
    assert (after[~isReservoir] > 1e-13).all() and (after[~isReservoir] < 1e-11).all()
    assert bare(integrator.getEnergyLedger().heat) == pytest.approx((after - before).sum(), eachPlatform.stateTolerance)

    # The drained particles are no trap: friction warms them again.
    integrator.setHeatSourceParameters(0, "-1000", [1])
    integrator.setSigma(3)
    integrator.step(30)
    assert np.median(getEnergies(context)[~isReservoir]) > 0.1


def test_threads_do_not_change_the_result(fastest):
    results = []
    for threads in (1, 3):
        context = scatter(15, count=9000, stepSize=0.01).start(fastest, threads)
        context.getIntegrator().addHeatSource("sin(x)*y")
        context.getIntegrator().step(2)
        results.append((snapshot(context).tobytes(), bare(context.getIntegrator().getEnergyLedger().heat)))
    assert results[0] == results[1]


def test_a_power_that_is_not_finite_names_its_particle(eachPlatform):
    case = scatter(**QUIET, masses=0)
    case.positions[:, 0] = np.where(np.isin(np.arange(N), [140, 17]), 0.5, 2)
    context = case.start(eachPlatform)
    integrator = context.getIntegrator()
    integrator.addHeatSource("sqrt(x - 1)")
    start = bare(integrator.computeConservedEnergy())
    with pytest.raises(openmm.OpenMMException, match="give particle 17 a power that is NaN"):
        integrator.step(1)
    assert bare(integrator.computeConservedEnergy()) == pytest.approx(start, eachPlatform.stateTolerance)


def test_bad_sources_are_refused(reference):
    context = scatter().start(reference)
    integrator = context.getIntegrator()
    integrator.addHeatSource("x", {3, 2})
    for arguments, message in [
        (("x**2",), "cannot be read"),
        (("q*x",), "unknown name q"),
        (("x + 1/0",), "inf everywhere"),
        ((5,), "Give a string"),
        (("1", 3), "Give a list of integers"),
        (("1", [0.5]), "Give an integer"),
    ]:
        with pytest.raises(openmm.OpenMMException, match=message):
            integrator.addHeatSource(*arguments)
        with pytest.raises(openmm.OpenMMException, match=message):
            integrator.setHeatSourceParameters(0, *arguments)
    with pytest.raises(ValueError, match="no heat source 1"):
        integrator.getHeatSourceParameters(1)
    assert (integrator.getNumHeatSources(), integrator.getHeatSourceParameters(0)) == (1, ["x", [2, 3]])
    with pytest.warns(UserWarning, match="'x' does nothing"):
        integrator.step(1)
