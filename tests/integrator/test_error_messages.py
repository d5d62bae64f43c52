"""Bad input gets an error that names its cause, and changes nothing."""

import numpy as np
import openmm
import pytest
from numpy.testing import assert_array_equal
from openmm import OpenMMException, XmlSerializer, unit
from systems import KB, bare, classical, createIntegrator, fluid, getEnergies, getVelocities, snapshot

from openmm_dpde import DPDEIntegrator, ReservoirEOS, SoftRepulsionForce, TabulatedEOS

N = 96
NAN, INF = float("nan"), float("inf")
NEED_ENERGIES = [
    lambda integrator: integrator.step(1),
    DPDEIntegrator.getInternalEnergies,
    DPDEIntegrator.getInternalTemperatures,
    DPDEIntegrator.computeInternalTemperature,
    DPDEIntegrator.computeTotalEnergy,
]


def test_internal_energies_must_be_set_first(eachPlatform):
    setup = fluid(N)
    context = eachPlatform.createContext(setup.system, setup.integrator)
    context.setPositions(setup.positions)
    for call in NEED_ENERGIES:
        with pytest.raises(OpenMMException, match=r"have not been set.*setInternalEnergiesToTemperature"):
            call(setup.integrator)
    assert context.getStepCount() == 0


def test_positions_must_be_set_first(eachPlatform):
    setup = fluid(N)
    _context = eachPlatform.createContext(setup.system, setup.integrator)
    setup.integrator.setInternalEnergiesToTemperature(120)
    with pytest.raises(OpenMMException, match="positions have not been set"):
        setup.integrator.step(1)


@pytest.mark.parametrize("call", [*NEED_ENERGIES, DPDEIntegrator.getStatistics])
def test_the_state_needs_a_context(call):
    with pytest.raises(OpenMMException, match="not bound to a Context"):
        call(createIntegrator())


def withOne(value):
    return np.where(np.arange(N) == 17, value, 1.0)


def test_bad_state_is_refused(eachPlatform):
    context = fluid(N).start(eachPlatform)
    before = snapshot(context)
    cases = [
        ("setInternalEnergies", withOne(-2), ValueError, "particle 17 is -2.*positive"),
        ("setInternalEnergies", withOne(0), ValueError, "particle 17 is 0.*positive"),
        ("setInternalEnergies", withOne(NAN), ValueError, "particle 17 is nan.*finite"),
        ("setInternalEnergies", withOne(INF), ValueError, "particle 17 is inf.*finite"),
        ("setInternalEnergies", np.ones(N - 1), ValueError, "95 internal energies for 96"),
        ("setInternalEnergies", [], ValueError, "0 internal energies for 96"),
        ("setInternalEnergies", np.ones((N, 2)), ValueError, r"shape \(96, 2\)"),
        ("setInternalEnergies", np.ones(N) * unit.kelvin, TypeError, "unit kelvin.*kJ/mol"),
        ("setInternalEnergies", ["1"] * N, TypeError, "numbers in kJ/mol"),
        ("setInternalEnergiesToTemperature", -1, ValueError, "temperature is -1"),
        ("setInternalEnergiesToTemperature", 0, ValueError, "temperature is 0"),
        ("setInternalEnergiesToTemperature", withOne(NAN), ValueError, "particle 17 is nan"),
        ("setInternalEnergiesToTemperature", [1, 2], ValueError, "2 temperatures for 96"),
        ("setInternalEnergiesToTemperature", 1 * unit.nanometer, TypeError, "unit nanometer.* K"),
        ("computeInternalTemperature", "median", ValueError, "median"),
        ("step", -1, ValueError, "steps is -1"),
        ("step", 1.5, TypeError, "steps is 1.5"),
    ]
    for name, value, kind, message in cases:
        with pytest.raises(kind, match=message) as caught:
            getattr(context.getIntegrator(), name)(value)
        assert isinstance(caught.value, OpenMMException)
        assert_array_equal(snapshot(context), before)


SCALAR_SETTERS = [
    "setSigma",
    "setPerpendicularSigma",
    "setKappa",
    "setCutoff",
    "setStepSize",
    "setWeightExponent",
    "setPerpendicularWeightExponent",
]
BAD_SETTINGS = [
    *((name, [value], f"is {value}") for name in SCALAR_SETTERS for value in (-1, NAN, INF)),
    *((name, [1 * unit.kelvin], "unit kelvin") for name in SCALAR_SETTERS),
    ("setCutoff", [0], "cutoff is 0"),
    ("setStepSize", [0], "stepSize is 0"),
    ("setSigma", [None], "sigma is None"),
    ("setSigma", [[1, 2]], "single value"),
    ("setConstraintTolerance", [NAN], "tolerance is nan"),
    ("setNumDimensions", [1], "is 1. Give 2 or 3"),
    ("setNumSubsteps", [0], "substeps is 0"),
    ("setNumSubsteps", [2.5], "is 2.5. Give an integer"),
    ("setRandomNumberSeed", [2**40], "32 bits"),
    ("setUseMetropolis", ["no"], "True or False"),
    ("setEOS", [5], "equation of state"),
    ("setTypeEOS", [1, None], "equation of state"),
    ("setParticleType", [-1, 1], "no particle -1"),
    ("setParticleType", [N, 1], "no particle 96"),
    ("addTypePair", [1, 0, 1, 1, 1], "already have type pair 0"),
    ("addTypePair", [1, 1, -1, 1, 1], "sigma is -1"),
    ("setTypePairParameters", [0, 0, 1, 1, 1, NAN], "cutoff is nan"),
    ("setTypePairParameters", [1, 0, 1, 1, 1, 1], "no type pair 1"),
]


@pytest.mark.parametrize(("name", "arguments", "message"), BAD_SETTINGS)
def test_bad_settings_are_refused(reference, name, arguments, message):
    setup = fluid(N)
    setup.integrator.addTypePair(0, 1, 2, 2, 1)
    _context = setup.start(reference)
    before = XmlSerializer.serialize(setup.integrator)
    with pytest.raises(OpenMMException, match=message):
        getattr(setup.integrator, name)(*arguments)
    assert XmlSerializer.serialize(setup.integrator) == before


def test_the_constructor_checks_as_the_setters_do():
    with pytest.raises(ValueError, match="kappa is -1"):
        DPDEIntegrator(classical(), 1, -1, 1, 0.01)
    with pytest.raises(TypeError, match="cutoff has the unit picosecond"):
        DPDEIntegrator(classical(), 1, 1, 0.01 * unit.picosecond, 1 * unit.nanometer)


def test_a_type_for_a_particle_that_the_system_lacks_can_be_taken_back(reference):
    setup = fluid(N)
    setup.integrator.setParticleType(N, 1)
    with pytest.raises(OpenMMException, match="particle 96, but the System has 96"):
        setup.start(reference)
    setup.integrator.setParticleType(N, 0)
    assert getEnergies(setup.start(reference)).shape == (N,)


@pytest.mark.parametrize("cause", ["cutoff", "typePair", "box"])
def test_cutoff_over_half_the_box(eachPlatform, cause):
    context = fluid(N).start(eachPlatform)
    integrator = context.getIntegrator()
    integrator.step(1)
    if cause == "cutoff":
        integrator.setCutoff(1.6)
    elif cause == "typePair":
        integrator.addTypePair(0, 0, 1, 1, 1.6)
    else:
        context.setPeriodicBoxVectors(*np.diag([3, 1.9, 3]))
    before = snapshot(context)
    with pytest.raises(OpenMMException, match=r"cutoff of the DPDEIntegrator.*more than half the periodic box"):
        integrator.step(1)
    assert_array_equal(snapshot(context), before)


@pytest.mark.parametrize("repulsion", [None, 25])
@pytest.mark.parametrize("value", [NAN, INF])
@pytest.mark.parametrize("setter", ["setPositions", "setVelocities"])
def test_coordinates_that_are_not_finite_stop_the_run_until_mended(eachPlatform, repulsion, value, setter):
    setup = fluid(N, repulsion=repulsion)
    context = setup.start(eachPlatform)
    energies, velocities = getEnergies(context), getVelocities(context)
    values = setup.positions.copy()
    values[17, 1] = value
    getattr(context, setter)(values)
    with pytest.raises(OpenMMException, match="NaN"):
        setup.integrator.step(2)
    assert_array_equal(getEnergies(context), energies)
    context.setPositions(setup.positions)
    context.setVelocities(velocities)
    setup.integrator.step(1)
    assert np.isfinite(snapshot(context)).all()


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("energy", ["sqrt(1 - x^2 - 100)", "-1e4*x^4"], ids=["undefined", "runaway"])
def test_coordinates_that_become_nan_stop_the_run(eachPlatform, energy, periodic):
    """The runaway particles pass through every order of magnitude on their way, which no pair search may mind."""
    setup, force = fluid(N, repulsion=25, periodic=periodic), openmm.CustomExternalForce(energy)
    SoftRepulsionForce.cast(setup.system.getForce(0)).setUsesPeriodicBoundaryConditions(periodic)
    for particle in range(0, N, 10):
        force.addParticle(particle)
    setup.system.addForce(force)
    context = setup.start(eachPlatform)
    with pytest.raises(OpenMMException, match="NaN"):
        setup.integrator.step(100)
    assert np.isfinite(getEnergies(context)).all() and getEnergies(context).min() > 0


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("distance", [1e6, 1e12, 1e30])
def test_a_stray_particle_leaves_the_others_their_pairs(host, distance, periodic):
    def countPairs(stray):
        setup = fluid(N, periodic=periodic, stepSize=1e-9)
        setup.integrator.setParticleType(0, 1)
        setup.integrator.addTypePair(0, 1, 0, 0, 1)
        setup.positions[0] = stray
        _context = setup.start(host)
        setup.integrator.step(1)
        return setup.integrator.getStatistics().conduction.attempted

    assert countPairs([distance, -distance, distance]) == countPairs([0, 0, 0]) > N


def test_the_plain_scheme_names_particle_and_step_and_leaves_a_readable_state(eachPlatform):
    setup = fluid(N, classical(0.5), stepSize=0.1)
    setup.integrator.setUseMetropolis(False)
    context = setup.start(eachPlatform)
    energy = bare(setup.integrator.computeTotalEnergy())
    with pytest.raises(OpenMMException, match=r"particle \d+ would have become negative") as caught:
        setup.integrator.step(1000)
    assert f"in step {context.getStepCount()}." in str(caught.value)
    assert getEnergies(context).min() > 0
    assert bare(setup.integrator.computeTotalEnergy()) == pytest.approx(energy, rel=eachPlatform.stateTolerance)


def test_a_projection_factor_that_is_not_positive(eachPlatform):
    setup = fluid(N, repulsion=2500, stepSize=0.1, sigma=0, kappa=0)
    setup.integrator.setUseEnergyProjection(True)
    context = setup.start(eachPlatform)
    with pytest.raises(OpenMMException, match=r"factor -.*not positive.*setNumSubsteps"):
        setup.integrator.step(20)
    assert getEnergies(context).min() > 0


@pytest.mark.parametrize(
    "create",
    [
        lambda: openmm.MonteCarloBarostat(1, 300),
        lambda: openmm.MonteCarloAnisotropicBarostat((1, 1, 1), 300),
        lambda: openmm.MonteCarloFlexibleBarostat(1, 300),
        lambda: openmm.MonteCarloMembraneBarostat(1, 0, 300, 0, 0),
        lambda: openmm.AndersenThermostat(300, 1),
    ],
)
def test_projection_refuses_barostats_and_thermostats(reference, create):
    setup, force = fluid(N, repulsion=25), create()
    setup.system.addForce(force)
    setup.integrator.setUseEnergyProjection(True)
    _context = setup.start(reference)
    with pytest.raises(OpenMMException, match=f"projection.*{type(force).__name__}"):
        setup.integrator.step(1)
    setup.integrator.setUseEnergyProjection(False)
    with pytest.raises(OpenMMException, match=f"projection.*{type(force).__name__}"):
        setup.integrator.setUseEnergyProjection(True)
    assert not setup.integrator.getUseEnergyProjection()


def test_projection_refuses_reservoirs_only(reference):
    setup = fluid(N, ReservoirEOS(1 / KB))
    setup.integrator.setUseEnergyProjection(True)
    _context = setup.start(reference)
    with pytest.raises(OpenMMException, match="every particle is a reservoir"):
        setup.integrator.step(1)


def test_a_former_reservoir_needs_a_positive_energy(eachPlatform):
    setup = fluid(N, ReservoirEOS(1 / KB))
    _context = setup.start(eachPlatform)
    setup.integrator.setInternalEnergies(withOne(-2))
    setup.integrator.setEOS(classical())
    with pytest.raises(OpenMMException, match="particle 17 is -2"):
        setup.integrator.step(1)


def test_a_table_that_does_not_increase_names_the_row():
    with pytest.raises(ValueError, match=r"row 2 .*energy does not increase"):
        TabulatedEOS([100, 200, 300], [1, 3, 2])
    with pytest.raises(ValueError, match=r"row 1 .*temperature does not increase"):
        TabulatedEOS([100, 100, 300], [1, 2, 3])
