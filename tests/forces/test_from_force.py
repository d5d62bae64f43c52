"""TabulatedPairForce.fromForce, against the CustomNonbondedForce that it is made from."""

import copy

import numpy as np
import openmm
import pytest
from openmm import OpenMMException
from pair_forces import LENNARD_JONES, assertAgree, createContext, customForce, evaluate, jitteredLattice
from systems import bare

from openmm_dpde import TabulatedPairForce

pytestmark = pytest.mark.filterwarnings("error")
BOX = np.eye(3) * 3.0


def martini(count=216):
    """Three bead sizes from a table, a shifted Lennard-Jones, charges in a reaction field, and chains of four."""
    expression = """c12(kind1, kind2)*(1/r^12 - 1/rc^12) - c6(kind1, kind2)*(1/r^6 - 1/rc^6)
        + 138.935458/dielectric*q1*q2*(1/r + r^2/(2*rc^3) - 3/(2*rc)); rc = 1.1"""
    beads = [(0, 0), (0, 1), (1, -1), (2, 0), (1, 0), (2, 0.5), (0, -0.5)]
    force = customForce(
        expression.replace("\n", ""), 1.1, [{"kind": k, "q": q} for k, q in np.resize(beads, (count, 2))]
    )
    sigma = np.array([[0.47, 0.43, 0.395], [0.43, 0.41, 0.365], [0.395, 0.365, 0.34]])
    epsilon = np.array([[4.65, 2.06, 3.1], [2.06, 3.39, 0], [3.1, 0, 1.51]])
    for name, power in (("c12", 12), ("c6", 6)):
        force.addTabulatedFunction(name, openmm.Discrete2DFunction(3, 3, (4 * epsilon * sigma**power).ravel()))
    force.addGlobalParameter("dielectric", 15)
    force.createExclusionsFromBonds([(i, i + 1) for i in range(count) if i % 4 < 3], 1)
    force.setForceGroup(4)
    return force


def compare(platform, original, positions, box=BOX):
    twin = TabulatedPairForce.fromForce(original)
    expected = evaluate(createContext(None, [original], positions, box))
    assertAgree(evaluate(createContext(platform, [copy.deepcopy(twin)], positions, box)), expected, platform)
    return twin


def test_a_martini_force_field_keeps_its_forces(eachPlatform):
    twin = compare(eachPlatform, martini(), jitteredLattice(BOX, 6))
    assert [twin.getParticleType(i) for i in range(9)] == [0, 1, 2, 3, 4, 5, 6, 0, 1]
    assert (twin.getForceGroup(), twin.getNumExclusions()) == (4, 162)


def test_the_switch_computed_values_a_continuous_function_and_an_open_box_carry_over(host):
    parameters = [{"size": size} for size in np.resize([0.2, 0.25], 216)]
    force = customForce("((s1 + s2)/r)^8 + bump(r)", 1.2, parameters, periodic=False)
    force.addComputedValue("s", "scale*size")
    force.addGlobalParameter("scale", 1.1)
    force.addTabulatedFunction("bump", openmm.Continuous1DFunction(np.cos(np.linspace(0, 6, 200)), 0, 1.3))
    force.setUseSwitchingFunction(True)
    force.setSwitchingDistance(0.7)
    assert not compare(host, force, jitteredLattice(BOX, 6)).usesPeriodicBoundaryConditions()


def test_min_distance_reaches_every_pair():
    twin = TabulatedPairForce.fromForce(martini(8), minDistance=0.25)
    potentials = [twin.getPotential(), *(twin.getTypePairParameters(i)[2] for i in range(twin.getNumTypePairs()))]
    assert [bare(potential.minDistance) for potential in potentials] == pytest.approx([0.25] * 28)


def test_a_changed_global_parameter_is_an_error_not_ignored(reference):
    context = createContext(reference, [TabulatedPairForce.fromForce(martini())], jitteredLattice(BOX, 6), BOX)
    before = evaluate(context)
    context.setParameter("dielectric", 2.5)
    with pytest.raises(OpenMMException, match=r"dielectric is 2\.5.*tabulated with 15"):
        evaluate(context)
    context.setParameter("dielectric", 15)
    assert evaluate(context)[0] == before[0]


def manyKinds(force):
    for size in np.linspace(1, 2, 3000):
        force.addParticle([size])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda force: force.addInteractionGroup([0], [1]), "interaction groups"),
        (lambda force: force.setUseLongRangeCorrection(True), "long-range correction"),
        (lambda force: force.setNonbondedMethod(force.NoCutoff), "NoCutoff"),
        (lambda force: (force.addGlobalParameter("g", 1), force.addEnergyParameterDerivative("g")), "derivatives"),
        (manyKinds, "3000 distinct particles"),
        (lambda force: force.setEnergyFunction("a1/r"), "swapped. Make it symmetric"),
        (lambda force: force.setEnergyFunction("b1/r"), "unknown name b1"),
        (lambda force: force.addParticle([]), "Particle 2 .* has 0 parameters"),
        (lambda force: (force.setUseSwitchingFunction(True), force.setSwitchingDistance(3)), "switching distance is 3"),
    ],
)
def test_what_it_cannot_keep_is_refused_by_name(spoil, message):
    force = customForce(LENNARD_JONES, 2.5, [{"a": 1}, {"a": 2}])
    spoil(force)
    with pytest.raises(OpenMMException, match=message):
        TabulatedPairForce.fromForce(force)


def test_tables_that_would_not_fit_are_refused_before_they_are_all_made():
    force = customForce("a1*a2*abs(r - 0.6)", 1, [{"a": a} for a in np.linspace(1, 2, 128)])
    with pytest.raises(OpenMMException, match=r"128 distinct particles need about \d+ million cells"):
        TabulatedPairForce.fromForce(force)


def test_another_class_is_refused():
    with pytest.raises(TypeError, match=r"NonbondedForce\. Give a CustomNonbondedForce"):
        TabulatedPairForce.fromForce(openmm.NonbondedForce())
