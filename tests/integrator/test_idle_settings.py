"""Settings that do nothing, or something else than they seem to: each warns once, and its cure does not."""

import re
import warnings

import numpy as np
import openmm
import pytest
from systems import KB, bare, classical, fluid, paperFluid

from openmm_dpde import (
    ClassicalEOS,
    LocalDensityForce,
    MieGruneisenEOS,
    PairPotential,
    ReactiveEOS,
    ReservoirEOS,
    SoftRepulsionForce,
    Species,
    TabulatedEOS,
    TabulatedPairForce,
)

pytestmark = pytest.mark.filterwarnings("error")
N, T = 96, 1 / KB
SPECIES = [Species("fuel", classical(20)), Species("gas", classical(10))]


def assertWarns(context, pattern, steps=2):
    """Once, also if the model is built anew. Without a `pattern`, not at all."""
    integrator = context.getIntegrator()
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        for _ in range(2):
            integrator.step(steps)
            integrator.setNumSubsteps(1)
    assert [bool(pattern and re.search(pattern, str(each.message))) for each in given] == [True] * bool(pattern), [
        str(each.message) for each in given
    ]


def mixture(complete=False):
    """Types 0 and 1. If it is `complete`, no default applies."""
    setup = fluid(N)
    for particle in range(0, N, 2):
        setup.integrator.setParticleType(particle, 1)
    if complete:
        for type in (0, 1):
            setup.integrator.setTypeEOS(type, classical(5 + type))
        for pair in ((0, 0), (0, 1), (1, 1)):
            setup.integrator.addTypePair(*pair, 2, 100, 0.9)
    return setup


FOR_TYPES = {
    "setTypeEOS": lambda integrator, type: integrator.setTypeEOS(type, classical(9)),
    "addTypePair": lambda integrator, type: integrator.addTypePair(0, type, 1, 1, 1),
    "heat source": lambda integrator, type: integrator.addHeatSource("1", [0, type]),
}


@pytest.mark.parametrize("name", FOR_TYPES)
def test_a_setting_for_a_type_without_particles(reference, name):
    for type, pattern in [(2, f"{name}.* type 2, since no particle of the integrator"), (1, None)]:
        setup = mixture()
        FOR_TYPES[name](setup.integrator, type)
        assertWarns(setup.start(reference), pattern)


def test_a_density_energy_for_a_type_without_particles(reference):
    for type, pattern in [(2, "setTypeEnergy.* type 2, since no particle of the LocalDensityForce"), (1, None)]:
        setup, force = fluid(N), LocalDensityForce("0.1*rho", 1)
        for particle in range(N):
            force.addParticle(particle % 2)
        force.setTypeEnergy(type, "0.2*rho")
        setup.system.addForce(force)
        assertWarns(setup.start(reference), pattern)


def test_so_many_substeps_that_a_step_cannot_be_interrupted():
    integrator = fluid(N).integrator
    integrator.setNumSubsteps(10_000)
    with pytest.warns(UserWarning, match="substeps is 1000000000, and Ctrl-C"):
        integrator.setNumSubsteps(10**9)


def test_a_complete_table_may_have_more_types_unless_none_were_given(reference):
    setup = mixture(complete=True)
    setup.integrator.setTypeEOS(2, classical(9))
    setup.integrator.addTypePair(0, 2, 1, 1, 1)
    context = setup.start(reference)
    assertWarns(context, None)
    for particle in range(N):
        setup.integrator.setParticleType(particle, 0)
    setup.integrator.setInternalEnergiesToTemperature(T, 1)
    assertWarns(context, "no particle of the integrator")


@pytest.mark.parametrize("name", FOR_TYPES)
def test_a_type_for_a_member_that_does_not_hold_the_energy(reference, name):
    for typed, pattern in [([1], "type 1 of particle 1 has no effect.*particle 0"), ([0, 1], None), ([0], None)]:
        setup = fluid(N)
        setup.system.addConstraint(0, 1, 0.3)
        setup.positions[1] = setup.positions[0] + (0.3, 0, 0)
        for particle in [*typed, 5]:
            setup.integrator.setParticleType(particle, 1)
        FOR_TYPES[name](setup.integrator, 1)
        assertWarns(setup.start(reference), pattern)


@pytest.mark.parametrize("isLive", [False, True])
@pytest.mark.parametrize(
    ("name", "value"),
    [("setEOS", ReservoirEOS(T)), ("setSigma", 4), ("setKappa", 7), ("setCutoff", 0.8), ("setPerpendicularSigma", 1)],
)
def test_a_default_that_all_types_override(reference, name, value, isLive):
    for complete in (True, False):
        setup = mixture(complete)
        context = setup.start(reference) if isLive else None
        getattr(setup.integrator, name)(value)
        assertWarns(context or setup.start(reference), rf"{name}\(\) has no effect" if complete else None)


def test_a_default_may_be_set_along_with_the_types(reference):
    setup = mixture(complete=True)
    context = setup.start(reference)
    setup.integrator.setEOS(ReservoirEOS(T))
    for type in (0, 1):
        setup.integrator.setTypeEOS(type, ReservoirEOS(T))
    assertWarns(context, None)


def test_a_source_for_reservoirs(reference):
    setup = mixture()
    setup.integrator.setTypeEOS(1, ReservoirEOS(T))
    setup.integrator.addHeatSource("1", [1])
    assertWarns(setup.start(reference), "warms nothing")


@pytest.mark.parametrize(
    ("name", "arguments", "weighted"),
    [
        ("setWeightExponent", [0.5], "setSigma"),
        ("setWeightExponent", [0.5], "setKappa"),
        ("setPerpendicularWeightExponent", [0.5], "setPerpendicularSigma"),
        ("setConductionWeightExponent", [0.5], "setKappa"),
        ("setTemperatureDependence", [T, 1, 0], "setPerpendicularSigma"),
        ("setTemperatureDependence", [T, 0, 2], "setKappa"),
    ],
)
def test_an_exponent_without_what_it_weights(reference, name, arguments, weighted):
    for value, pattern in [(0, "xponent has no effect"), (1, None)]:
        setup = fluid(N, sigma=0, kappa=0)
        getattr(setup.integrator, name)(*arguments)
        getattr(setup.integrator, weighted)(value)
        assertWarns(setup.start(reference), pattern)


def test_a_box_without_forces(reference):
    for periodic, pattern in [(None, "box has no effect"), (False, None), (True, None)]:
        assertWarns(fluid(N, periodic=periodic).start(reference), pattern)


@pytest.mark.parametrize("isTabulated", [False, True])
def test_idle_settings_of_a_force(reference, isTabulated):
    def potential(height):
        return [PairPotential.fromExpression(f"{height}*(1 - r)^2", 1)] if isTabulated else [height, 1]

    def start(types, pairs):
        setup, force = fluid(N), (TabulatedPairForce if isTabulated else SoftRepulsionForce)(*potential(5))
        for type in np.resize(types, N):
            force.addParticle(type)
        for pair in pairs:
            force.addTypePair(*pair, *potential(9))
        setup.system.addForce(force)
        return setup.start(reference), force

    assertWarns(start([0], [(0, 1)])[0], r"addTypePair.* type 1, since no particle of the \w+Force")
    for pairs, pattern in [([(0, 1)], None), ([(0, 0), (0, 1), (1, 1), (1, 2)], "new default of the .* no effect")]:
        context, force = start([0, 1], pairs)
        assertWarns(context, None)
        force.setPotential(*potential(7)) if isTabulated else force.setRepulsion(7)
        force.updateParametersInContext(context)
        assertWarns(context, pattern)


SWITCHES = {
    "offset": (ReactiveEOS(SPECIES, []), lambda it: it.setEOS(ReactiveEOS(SPECIES, [], heatCapacityOffset=-1.5 * KB))),
    "composition": (ReactiveEOS(SPECIES, []), lambda it: it.setCompositions({"gas": 1})),
    "table": (classical(20), lambda it: it.setTypeEOS(0, TabulatedEOS([0, 100], [0, 1000 * KB]))),
}


@pytest.mark.parametrize("name", SWITCHES)
def test_a_switch_that_changes_the_temperatures(eachPlatform, name):
    eos, switch = SWITCHES[name]
    for cure in (None, "draw", "keep"):
        context = fluid(N, eos).start(eachPlatform)
        integrator = context.getIntegrator()
        integrator.step(1)
        switch(integrator)
        if cure == "draw":
            integrator.setInternalEnergiesToTemperature(T, 1)
        elif cure == "keep":
            integrator.setInternalEnergies(integrator.getInternalEnergies())
        assertWarns(context, None if cure else "changes the temperatures")


def test_a_switch_back_from_reservoirs_and_one_that_keeps_the_temperatures(reference):
    context = fluid(N, classical(60)).start(reference)
    integrator = context.getIntegrator()
    for eos, pattern in [
        (TabulatedEOS([0, 100], [0, 6000 * KB]), None),
        (MieGruneisenEOS(classical(60), 0.01, 3, 1.5), None),
        (ReservoirEOS(2 * T), "no thermal pressure"),
        (classical(60), "changes the temperatures"),
    ]:
        integrator.setEOS(eos)
        assertWarns(context, pattern)


@pytest.mark.parametrize("process", ["friction", "perpendicular friction", "conduction"])
@pytest.mark.parametrize(("dimensions", "meanSquareWeight"), [(3, 1 / 10), (2, 1 / 6)])
def test_a_step_longer_than_a_mean_pairs_relaxation(reference, process, dimensions, meanSquareWeight):
    """With unit masses at T = 1, a pair relaxes at the rate sigma^2 chi^2, or 2 kappa chi^2 / Cv."""
    for ratio in (0.8, 1.25):
        rate = ratio / meanSquareWeight / 0.01
        setup = fluid(N, classical(1000), sigma=0, kappa=0, dimensions=dimensions)
        if process == "conduction":
            setup.integrator.setKappa(500 * rate / KB)
        else:
            (setup.integrator.setSigma if process == "friction" else setup.integrator.setPerpendicularSigma)(rate**0.5)
        assertWarns(setup.start(reference), rf"resolve the {process} .* 1\.2\d* times" if ratio > 1 else None)


def test_friction_is_judged_for_each_pair_and_temperature(reference):
    setup = mixture()
    setup.integrator.addTypePair(0, 1, 20, 0, 1)
    context = setup.start(reference)
    assertWarns(context, None)
    setup.integrator.setInternalEnergiesToTemperature(T / 10, 1)
    assertWarns(context, "friction between types 1 and 0")


def test_water_and_the_papers_longest_step_are_resolved(reference):
    water = fluid(N, ClassicalEOS(0.279), masses=72, density=8.36, cutoff=0.71, sigma=360, kappa=1e5 * KB)
    water.integrator.setStepSize(0.004)
    assertWarns(water.start(reference, 300 * KB), None)
    assertWarns(paperFluid(100, stepSize=1).start(reference), None)


@pytest.mark.parametrize(
    ("expression", "jumps"),
    [
        ("-x*(2*step(y - 4*floor(y/4) - 2) - 1)", True),
        ("-(x - 4*floor(x/4))", True),
        ("-x", False),
        ("-x*sin(1.5708*y)", False),
        ("50*abs(y - 2) + 500*max(z - 3, 0)^2", False),
    ],
)
def test_the_projection_beside_an_energy_that_jumps(eachPlatform, expression, jumps):
    setup, force = fluid(192), openmm.CustomExternalForce(expression)
    for particle in range(192):
        force.addParticle(particle)
    setup.system.addForce(force)
    context = setup.start(eachPlatform)
    assertWarns(context, None, 10)
    setup.integrator.setUseEnergyProjection(True)
    assertWarns(context, "jumps.*projection" if jumps else None, 50)


def test_a_warning_as_an_error_takes_no_step_and_hides_no_other(reference):
    setup = fluid(N, sigma=100)
    setup.integrator.setTypeEOS(1, classical())
    context = setup.start(reference)
    for pattern in ("type 1", "friction"):
        with pytest.raises(UserWarning, match=pattern):
            setup.integrator.step(1)
    assert bare(context.getTime()) == 0
