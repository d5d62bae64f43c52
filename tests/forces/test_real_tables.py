"""Tables that are rounded, steep, capped, padded or coarse, against the closed forms that they were written from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openmm import unit
from pair_forces import CUBE, createContext, evaluate, withParticles
from systems import bare

from openmm_dpde import LocalDensityForce, PairPotential, TabulatedPairForce

pytestmark = pytest.mark.filterwarnings("error")


def energy(r):
    return 4 * ((0.34 / r) ** 12 - (0.34 / r) ** 6)


def force(r):
    return 24 * (2 * (0.34 / r) ** 12 - (0.34 / r) ** 6) / r


R = np.arange(1, 1001) / 1000
U, F = energy(R), force(R)
SQUARED = np.linspace(0.04, 1, 5000) ** 0.5
WELL = np.linspace(0.32, 0.79, 1500)
TABLES = {
    "core of 1e30": (R, U, F),
    "core of 1e250": (R, U + np.exp(600 * (1 - 10 * R)), F + 6000 * np.exp(600 * (1 - 10 * R))),
    "no forces": (R, U),
    "no forces, every 0.01 nm": (R[9::10], U[9::10]),
    "rounded energies": (R, U.round(2), F),
    "rounded forces": (R, U, F.round()),
    "both rounded": (R, U.round(3), F.round(3)),
    "rounded distances in r^2": (SQUARED.round(5), energy(SQUARED), force(SQUARED)),
    "capped energies": (R, np.minimum(U, 100), F),
    "capped without forces": (R, np.minimum(U, 1e4)),
    "capped with no force": (R, np.minimum(U, 1e6), np.where(U > 1e6, 0, F)),
    "infinite core": (R, np.where(U > 1e3, np.inf, U)),
    "core of zeros": (R, U * (R > 0.2), F * (R > 0.2)),
    "zero as the first force": (R[250:], U[250:], np.append(0, F[251:])),
    "unshifted, then zeros": (R, U * (R < 0.8), F * (R < 0.8)),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_the_well_is_right_and_the_core_repels(table):
    potential = PairPotential(*table)
    assert_allclose(bare(potential.energy(WELL)), energy(WELL), atol=2e-3)
    assert_allclose(bare(potential.force(WELL)), force(WELL), rtol=0.01, atol=0.02)
    core = bare(potential.force(np.linspace(0, 0.32, 3000)))
    assert 0.99 * force(0.32) < core.min() < core.max() < 2e8


def test_the_kernels_follow_a_steep_rounded_table(eachPlatform):
    potential = PairPotential(R, U.round(3), F)
    context = createContext(eachPlatform, [withParticles(TabulatedPairForce(potential), 2)], np.eye(3)[:2], CUBE)
    for r in (0.01, 0.2, 0.3, 0.4203, 0.5507):
        context.setPositions([[0, 0, 0], [r, 0, 0]])
        expected = force(max(r, bare(potential.minDistance)))
        assert evaluate(context)[1][1, 0] == pytest.approx(expected, rel=1e-3)


def test_rounded_energies_alone_give_no_staircase():
    # The flank's force is 1 to 7, and a step of the rounding between two rows would be a force of 1.
    assert_allclose(bare(PairPotential(R, U.round(3)).force(WELL)), force(WELL), rtol=0.03, atol=0.1)


def test_a_step_in_few_rows_does_not_overshoot():
    found = bare(PairPotential([0, 1, 2, 3, 4, 5], [9, 9, 9, 1, 1, 1]).energy(np.linspace(0, 5, 500)))
    assert (found.min(), found.max()) == pytest.approx((1, 9), abs=1e-5)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ((R[49::50], U[49::50]), "too coarse"),
        ((R[49::50], U[49::50], F[49::50]), "too coarse"),
        ((R, U + np.random.default_rng(1).normal(0, 0.01, 1000)), "too noisy"),
        ((R, U, 1.1 * F), "disagree"),
        ((R, U.round(3), 1.1 * F), "disagree"),
        ((R, energy(np.minimum(R, 0.6))), r"constant energy .* from r = 0\.6 nm"),
        ((R, np.where(R < 0.3, np.inf, R - 1)), "hardly repel"),
    ],
)
def test_what_the_rows_cannot_tell_gets_one_warning(table, message):
    with pytest.warns(UserWarning, match=message) as caught:
        PairPotential(*table)
    assert len(caught) == 1


def test_the_cutoff_comes_from_the_zeros_or_is_given(tmp_path):
    def read(cutoff=None):
        return PairPotential.fromFile(
            path, energyUnit=unit.kilojoule_per_mole, lengthUnit=unit.nanometer, cutoff=cutoff
        )

    path, r = tmp_path / "table", np.arange(301) / 100
    np.savetxt(path, np.transpose([r, np.maximum(1 - r, 0) ** 2, 2 * np.maximum(1 - r, 0)]))
    for given, cutoff in ((None, 1), (7.55 * unit.angstrom, 0.755), (1, 1), (2, 2)):
        potential, at = read(given), np.linspace(0.01, 2.9, 200)
        assert bare(potential.cutoff) == pytest.approx(cutoff)
        assert_allclose(bare(potential.energy(at)), np.maximum(1 - at, 0) ** 2 * (at < cutoff), atol=1e-6)
    for cutoff in (3.1, 0, np.nan):
        with pytest.raises(ValueError, match=f"cutoff is {cutoff} nm, but the table runs from 0 to 3 nm"):
            read(cutoff)


def test_a_density_energy_that_diverges_keeps_its_lower_rows(eachPlatform):
    rho = np.linspace(0, 10, 201)
    table = np.append(rho[:-1] ** 2 + (2 / (10 - rho[:-1])) ** 20, np.inf)
    with pytest.warns(UserWarning, match="too noisy"):
        LocalDensityForce((rho, rho**2 + np.random.default_rng(1).normal(0, 0.1, 201)), 1)
    found, expected = (
        evaluate(createContext(eachPlatform, [withParticles(LocalDensityForce(source, 1), 3)], 0.2 * np.eye(3), CUBE))
        for source in ((rho, table), "rho^2")
    )
    assert_allclose(found[1], expected[1], rtol=1e-4, atol=1e-4)
