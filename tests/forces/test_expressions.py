"""Every call that takes an expression refuses the same bad ones, and accepts large ones within the limits."""

import numpy as np
import openmm
import pytest
from systems import bare, classical

from openmm_dpde import DPDEIntegrator, LocalDensityForce, PairPotential, TabulatedPairForce


def createIntegrator(expression):
    integrator = DPDEIntegrator(classical(5), 1, 1, 1, 0.01)
    integrator.addHeatSource(expression)
    return integrator


def convert(expression, computed="1", parameters=(1,)):
    force = openmm.CustomNonbondedForce(expression)
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.addPerParticleParameter("e")
    force.addComputedValue("c", computed)
    for parameter in parameters:
        force.addParticle([parameter])
    return TabulatedPairForce.fromForce(force)


def loadWith(owner, expression):
    """Reads XML in which the expression has taken the place of a good one."""
    xml = openmm.XmlSerializer.serialize(owner)
    assert xml.count('"12345"') == 1
    return openmm.XmlSerializer.deserialize(xml.replace('"12345"', f'"{expression}"'))


# Each has the name that it puts in the place of @.
CALLS = {
    "fromExpression": ("r", lambda text: PairPotential.fromExpression(text, 1)),
    "fromForce": ("r", convert),
    "computed value": ("e", lambda text: convert("c1*c2*(1 - r)^2", text)),
    "density energy": ("rho", lambda text: LocalDensityForce(text, 1)),
    "density kernel": ("x", lambda text: LocalDensityForce("rho^2", 1, text)),
    "density XML": ("rho", lambda text: loadWith(LocalDensityForce("12345", 1), text)),
    "addHeatSource": ("x", createIntegrator),
    "setHeatSource": ("x", lambda text: createIntegrator("1").setHeatSourceParameters(0, text)),
    "integrator XML": ("x", lambda text: loadWith(createIntegrator("12345"), text)),
}


def definitions(count, rule):
    return "a0; " + "".join(f"a{k} = {rule.replace('#', f'a{k + 1}')}; " for k in range(count)) + f"a{count} = @"


NAN, DEEP = "constant part that is NaN", "levels of brackets and of operators in a row, and the limit is 400"
BAD = {
    "NaN": ("sqrt(-1)*@", NAN),
    "NaN in a definition": ("a + @; a = log(b); b = -2", NAN),
    "brackets": ("(" * 20_000 + "@" + ")" * 20_000, DEEP),
    "open brackets": ("(" * 20_000 + "@", DEEP),
    "calls": ("sin(" * 401 + "@" + ")" * 401, DEEP),
    "minus signs": ("- " * 20_000 + "@", DEEP),
    "sum": ("@" + "+1e-3" * 10_000, DEEP),
    "product": ("@" + "*2*-1" * 150, DEEP),
    "powers": ("@" + "^1" * 20_000, DEEP),
    "chain of definitions": (definitions(2000, "# + 1"), DEEP),
    "unused definition": ("@; a = " + "-" * 20_000 + "1", DEEP),
    "doubling definitions": (definitions(60, "#*sin(#)"), "written out, and the limit is 10000"),
    "many large definitions": ("@; " + "b = a0; " * 100 + definitions(11, "#*#")[4:], "the limit is 200000"),
    "length": ("@" + " " * 100_000, "characters, and the limit is 100000"),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("kind", BAD)
def test_a_bad_expression_is_refused_in_few_words(kind, call):
    (variable, function), (expression, message) = CALLS[call], BAD[kind]
    with pytest.raises(openmm.OpenMMException, match=message) as error:
        function(expression.replace("@", variable))
    assert len(str(error.value)) < 600


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("(-2)^r", "in its derivative, has a " + NAN),
        ("r*sqrt(r - r - 1)", NAN),  # constant only once it is simplified
        ("1e-200*(1e-200*r)/0", NAN),  # its factors combine to 0/0
        ("r^-2147483648", "Give a smaller one"),
        ("*".join(f"(r + {k})" for k in range(300)), "its derivative has about .* the limit is 20000"),
    ],
    ids=range(5),
)
def test_what_only_simplifying_or_differentiating_shows(expression, message):
    with pytest.raises(ValueError, match=message):
        PairPotential.fromExpression(expression, 1)


def test_the_parameters_that_give_nan_are_named():
    with pytest.raises(ValueError, match=f"e1 = 1, e2 = -1 has a {NAN}"):
        convert("sqrt(e1*e2)*(1 - r)^2", parameters=(1, -1))


@pytest.mark.parametrize(
    ("expression", "energy"),
    [
        ("(" * 390 + "1 - r" + ")" * 390, lambda r: 1 - r),
        ("-" * 390 + "r", lambda r: r),
        (" + ".join(f"1e-2*r^{k % 3}" for k in range(300)), lambda r: 1 + r + r**2),
        (definitions(8, "(# + #)/2").replace("@", "r"), lambda r: r),
        ("r + r*0*sqrt(-1) + min(1/0, 2); unused = log(-1)", lambda r: r + 2),
    ],
    ids=range(5),
)
def test_large_and_odd_expressions_within_the_limits_work(expression, energy):
    distances = np.array([0.3, 0.8])
    assert bare(PairPotential.fromExpression(expression, 1, minDistance=0.1).energy(distances)) == pytest.approx(
        energy(distances)
    )
