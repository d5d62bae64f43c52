"""PairPotential as a value, against closed forms and SciPy's splines."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openmm import OpenMMException, unit
from pair_forces import LENNARD_JONES
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from systems import bare

from openmm_dpde import PairPotential

pytestmark = pytest.mark.filterwarnings("error")

A, B, C = 6 / 7 * np.exp(13), 13 / 2 ** (1 / 6), 26 / 7
EXP6 = f"{A}*exp(-{B}*r) - {C}/r^6"
CLOSED_FORMS = {
    LENNARD_JONES: (0.7, lambda r: 4 * (r**-12 - r**-6), lambda r: 48 * r**-13 - 24 * r**-7),
    EXP6: (0.5, lambda r: A * np.exp(-B * r) - C / r**6, lambda r: A * B * np.exp(-B * r) - 6 * C / r**7),
    "5*(1 - r/2.5)^2": (0.001, lambda r: 5 * (1 - r / 2.5) ** 2, lambda r: 4 * (1 - r / 2.5)),
    "1e6*exp(-r^2)": (0.001, lambda r: 1e6 * np.exp(-(r**2)), lambda r: 2e6 * r * np.exp(-(r**2))),
    "cos(20*r)/r": (0.1, lambda r: np.cos(20 * r) / r, lambda r: (20 * np.sin(20 * r) + np.cos(20 * r) / r) / r),
}


@pytest.mark.parametrize("expression", CLOSED_FORMS)
def test_an_expression_is_followed_to_1e_5(expression):
    start, energy, force = CLOSED_FORMS[expression]
    potential = PairPotential.fromExpression(expression, 2.5)
    for edges in np.lib.stride_tricks.sliding_window_view(np.geomspace(start, 2.5, 8), 2):
        r = np.linspace(*edges, 3001)
        assert_allclose(bare(potential.force(r)), force(r), atol=1e-5 * abs(force(r)).max(), rtol=0)
        assert_allclose(bare(potential.energy(r)), energy(r), atol=1e-6 * abs(energy(r)).max(), rtol=0)
    assert (bare(potential.energy(2.5001)), bare(potential.force(2.5001))) == (0, 0)


@pytest.mark.parametrize("minDistance", [None, 0.8])
def test_the_force_is_the_gradient_of_the_energy_also_in_the_core(minDistance):
    potential = PairPotential.fromExpression(LENNARD_JONES, 2.5, minDistance=minDistance)
    r, h = np.linspace(0.05, 2.49, 2000), 1e-6
    gradient = (bare(potential.energy(r - h)) - bare(potential.energy(r + h))) / (2 * h)
    assert_allclose(bare(potential.force(r)), gradient, rtol=1e-7, atol=1e-8)


def test_below_its_first_distance_it_repels_with_the_force_there():
    potential = PairPotential.fromExpression(LENNARD_JONES, 2.5, minDistance=8 * unit.angstrom)
    _, energy, force = CLOSED_FORMS[LENNARD_JONES]
    r = np.array([0, 0.3, 0.79])
    assert_allclose(bare(potential.force(r)), force(0.8), rtol=1e-5)
    assert_allclose(bare(potential.energy(r)), energy(0.8) + force(0.8) * (0.8 - r), rtol=1e-5)
    attractive = PairPotential.fromExpression("-1/r", 2, minDistance=0.5)
    assert bare(attractive.force([0.4, 0.6])) == pytest.approx([4, -1 / 0.36], rel=1e-5)


def test_by_default_a_table_starts_where_the_manual_says():
    def start(expression):
        return bare(PairPotential.fromExpression(expression, 2.5).minDistance)

    inflection = brentq(lambda r: A * B**2 * np.exp(-B * r) - 42 * C / r**8, 0.25, 0.6)
    assert start(EXP6) == pytest.approx(inflection, rel=0.03)
    assert start(LENNARD_JONES) == pytest.approx(brentq(lambda r: 4 * (r**-12 - r**-6) - 1e4, 0.1, 1), rel=0.03)
    assert start("(r - 1)^-12") == pytest.approx(1 + 1e4 ** (-1 / 12), rel=0.03)
    assert start("1e6*exp(-r^2)") < 1e-3
    assert (bare(PairPotential.fromExpression(EXP6, 2.5).force(np.linspace(0, 1.1, 500))) > 0).all()


def test_uneven_samples_with_forces_give_hermites_curve():
    r = 0.9 + 1.6 * np.linspace(0, 1, 40) ** 2
    _, energy, force = CLOSED_FORMS[LENNARD_JONES]
    potential, expected = PairPotential(r, energy(r), force(r)), CubicHermiteSpline(r, energy(r), -force(r))
    between = np.linspace(0.9, 2.5, 999)
    assert_allclose(bare(potential.energy(between)), expected(between), atol=1e-7)
    assert_allclose(bare(potential.force(between)), -expected(between, 1), atol=1e-4)


@pytest.mark.parametrize("r", [[0.2, 0.3, 0.7, 0.8, 1.4], [0, 1, 1.2, 1.4]])
def test_samples_of_a_cubic_give_that_cubic_up_to_the_ends(r):
    cubic = np.polynomial.Polynomial([9, -20, 17, -5])
    potential, between = PairPotential(r, cubic(np.array(r))), np.linspace(r[0] + 1e-3, r[-1], 99)
    assert_allclose(bare(potential.force(between)), -cubic.deriv()(between), atol=1e-4)


def test_two_samples_give_a_straight_line():
    assert bare(PairPotential([1, 2], [3, 0]).force([1.1, 1.9])) == pytest.approx(3, rel=1e-5)


def test_a_kink_is_named():
    with pytest.warns(UserWarning, match=r"misses its force.*near r = 1\.3 nm"):
        PairPotential.fromExpression("abs(r - 1.3)", 2)


def test_parameters_may_have_units():
    parameters = {"e": 0.01 * unit.ev, "s": 3 * unit.angstrom, "k": 2 * unit.kilocalorie_per_mole / unit.angstrom}
    potential = PairPotential.fromExpression("e*exp(-r/s) + k*r", 10 * unit.angstrom, parameters=parameters)
    assert bare(potential.energy(0.3)) == pytest.approx(0.96485332 / np.e + 83.68 * 0.3, rel=1e-7)


def test_it_is_a_value():
    potential = PairPotential.fromExpression("a*(1 - r)^2", 1, parameters={"a": 2})
    stored = pickle.loads((Path(__file__).parents[1] / "data/potential_v1.pickle").read_bytes())
    assert stored == PairPotential([0.5, 0.7, 1], [2, 1, 0], [6, 4, 1])
    for twin in (pickle.loads(pickle.dumps(potential)), copy.deepcopy(potential)):
        assert (twin, hash(twin), repr(twin)) == (potential, hash(potential), repr(potential))
    assert potential != PairPotential.fromExpression("3*(1 - r)^2", 1)
    assert "'a*(1 - r)^2' with {'a': 2.0}" in repr(potential)
    with pytest.raises(AttributeError, match="immutable"):
        potential.cutoff = 2


def test_a_file_gives_its_table_in_our_units(tmp_path):
    r = np.linspace(3, 9, 200)
    rows = "".join(f"{i + 1} {x} {0.5 * (9 - x) ** 2} {9 - x}\n" for i, x in enumerate(r))
    (tmp_path / "soft.table").write_text(f"SOFT\nN 200\n\n{rows}")
    potential = PairPotential.fromFile(
        tmp_path / "soft.table", energyUnit=unit.kilocalorie_per_mole, lengthUnit=unit.angstrom
    )
    assert (bare(potential.cutoff), bare(potential.force(0.5))) == pytest.approx((0.9, 4 * 41.84), rel=1e-5)


@pytest.mark.parametrize(
    ("create", "message"),
    [
        (lambda: PairPotential([1], [1]), "1 distances. Give at least two"),
        (lambda: PairPotential([1, 2], [1]), "1 energies for 2 distances"),
        (lambda: PairPotential([1, 2], [1, 0], []), "0 forces for 2 distances"),
        (lambda: PairPotential([1, 1], [1, 0]), "Entry 1 of the distances is 1.*sort"),
        (lambda: PairPotential([-1, 1], [1, 0]), "Entry 0 of the distances is -1"),
        (lambda: PairPotential([0, 1], [np.inf, 0]), "Entry 0 of the energies is inf"),
        (lambda: PairPotential([1, 2] * unit.kelvin, [1, 0]), "distances has the unit kelvin"),
        (lambda: PairPotential.fromExpression("r**2", 1), r"cannot be read.*\^ for powers"),
        (lambda: PairPotential.fromExpression("a/r", 1), "unknown name a"),
        (lambda: PairPotential.fromExpression("r", 0), "cutoff is 0"),
        (lambda: PairPotential.fromExpression("r", 1, minDistance=1), "minDistance is 1 nm.*below the cutoff"),
        (lambda: PairPotential.fromExpression("sqrt(r - 0.5)", 1, minDistance=0.2), "nan at r = 0.2.*minDistance"),
        (lambda: PairPotential.fromExpression("a*r", 1, parameters={"a": np.nan}), "parameter a is nan"),
        (lambda: PairPotential.fromExpression(lambda r: r, 1), "Give a string"),
        (lambda: PairPotential([1, 2], [1, 0]).energy(-1), "distance is -1"),
    ],
)
def test_bad_input_is_named(create, message):
    with pytest.raises(OpenMMException, match=message):
        create()
