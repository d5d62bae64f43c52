"""The equations of state, and exact canonical draws from each."""

import copy
import pickle

import numpy as np
import oracle
import pytest
from cases import TABLE
from estimates import assertDistribution, assertMean
from openmm import unit
from scipy import integrate, stats
from systems import KB, bare, blended, classical, createIntegrator, createSystem, einstein, getEnergies

from openmm_dpde import ClassicalEOS, ReservoirEOS, TabulatedEOS, reduced

FINITE = {"classical": classical(), "einstein": einstein(), "blended": blended(), "table": TABLE}
ALL = {**FINITE, "reservoir": ReservoirEOS(300)}
COUNT = 40_000


@pytest.mark.parametrize("name", ALL)
def test_entropy_and_temperature_are_the_papers(name):
    eos, e = ALL[name], np.geomspace(1e-6, 1e4, 300)
    exact = oracle.translate(eos)
    np.testing.assert_allclose(bare(eos.temperature(e)), 1 / (KB * exact.ds(e)), rtol=1e-10)
    np.testing.assert_allclose(eos.entropy(e) - eos.entropy(1), exact.s(e) - exact.s(np.ones(1)), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("name", FINITE)
def test_energy_inverts_temperature_and_heat_capacity_is_its_slope(name):
    eos, kelvins = FINITE[name], np.geomspace(7, 1e5, 200)
    np.testing.assert_allclose(bare(eos.temperature(eos.energy(kelvins))), kelvins, rtol=1e-11)
    slope = bare(eos.energy(kelvins * (1 + 1e-5)) - eos.energy(kelvins * (1 - 1e-5))) / (2e-5 * kelvins)
    np.testing.assert_allclose(bare(eos.heatCapacityAt(kelvins)), slope, rtol=1e-6)


def test_heat_capacities_have_their_closed_forms_and_limits():
    x = np.array([0.01, 0.5, 1, 10])
    expected = 5 * KB * x**2 * np.exp(-x) / np.expm1(-x) ** 2
    np.testing.assert_allclose(bare(einstein(5, 1).heatCapacityAt(1 / (KB * x))), expected, rtol=1e-10)
    assert bare(blended(5, 1, 1).heatCapacityAt([1e-7, 1e9])) / KB == pytest.approx([1, 5], rel=1e-5)
    assert bare(ReservoirEOS(300).heatCapacityAt(300)) == np.inf


def test_a_table_is_measured_from_zero_kelvin_and_continues_past_its_ends():
    table = TabulatedEOS([100, 200, 400], [-7, -5, 5])  # 0.02, then 0.05 kJ/mol/K, so u(0 K) = -9
    assert bare(table.energy([50, 100, 150, 300, 1000])) == pytest.approx([1, 2, 3, 9, 44])
    assert bare(table.heatCapacityAt([50, 150, 300, 1000])) == pytest.approx([0.02, 0.02, 0.05, 0.05])


def test_a_table_of_heat_capacities_is_their_integral():
    kelvins = np.linspace(100, 500, 9)
    table = TabulatedEOS.fromHeatCapacity(kelvins, 1e-4 * kelvins)
    assert bare(table.energy(kelvins)) == pytest.approx(1 + 0.5e-4 * (kelvins**2 - 100**2))


@pytest.mark.parametrize("name", ALL)
def test_an_eos_is_a_value(name):
    eos = ALL[name]
    for twin in (pickle.loads(pickle.dumps(eos)), copy.deepcopy(eos)):
        assert twin == eos and hash(twin) == hash(eos) and type(twin) is type(eos)
    assert [other for other in (*ALL.values(), classical(6), 5) if other == eos] == [eos]
    assert repr(eos).startswith(type(eos).__name__) and " K" in repr(eos).replace("/K", " K")
    with pytest.raises(AttributeError, match="immutable"):
        eos.heatCapacity = 1


def test_units_and_shapes():
    eos = ClassicalEOS(40 * unit.joule / unit.mole / unit.kelvin)
    assert eos.temperature(3 * unit.kilocalorie_per_mole).value_in_unit(unit.kelvin) == pytest.approx(3 * 4184 / 40)
    assert isinstance(bare(eos.energy(300)), float)
    assert bare(eos.energy(np.full((2, 3), 300))) == pytest.approx(np.full((2, 3), 12))
    converted = reduced.temperature(2), reduced.heatCapacity(2), reduced.conductivity(2)
    assert [bare(x) for x in converted] == pytest.approx([2 / KB, 2 * KB, 2 / KB])


@pytest.fixture(scope="module")
def system():
    return createSystem(np.ones(COUNT), 100)


@pytest.fixture
def draw(reference, system):
    def draw(eos, temperature, seed=1):
        context = reference.createContext(system, createIntegrator(eos))
        context.getIntegrator().setInternalEnergiesToTemperature(np.divide(temperature, KB), seed)
        return context

    return draw


@pytest.mark.parametrize(
    ("eos", "temperature", "expected"),
    [  # by quadrature: the mean, the variance and the harmonic estimator
        (classical(), 1, (6, 6, 1)),
        (einstein(), 1, (4.02672, 5.48166, 1.01909)),
        (blended(), 1, (4.77467, 5.68321, 1)),
        (blended(), 5, (28.48355, 149.5916, 5)),
    ],
    ids=["classical", "einstein", "blended", "blended, hot"],
)
def test_canonical_moments_and_estimators(draw, eos, temperature, expected):
    context, samples = draw(eos, temperature), []
    integrator = context.getIntegrator()
    for seed in range(1, 16):
        integrator.setInternalEnergiesToTemperature(temperature / KB, seed)
        estimates = [KB * bare(integrator.computeInternalTemperature(kind)) for kind in ("harmonic", "moment")]
        samples.append([getEnergies(context).mean(), getEnergies(context).var(), *estimates])
    resolutions = (0.01, 0.025, 0.01, 0.01)
    for column, value, resolution in zip(np.transpose(samples), (*expected, temperature), resolutions, strict=True):
        assertMean(column, value, resolution=resolution)


@pytest.mark.parametrize("heatCapacity", [1e-3, 0.1, 1, 1e4, 1e9])
def test_classical_draws_follow_the_gamma_distribution(draw, heatCapacity):
    assertDistribution(getEnergies(draw(classical(heatCapacity), 2.5)), stats.gamma(heatCapacity + 1, scale=2.5).cdf)


@pytest.mark.parametrize(
    ("eos", "temperature"),
    [
        (einstein(), 0.2),
        (einstein(), 0.01),
        (einstein(0.1, 1), 3),
        (einstein(1e5, 1), 0.5),
        (blended(0.2, 0.05, 1), 1),
        (blended(1e6, 10, 1), 0.1),
        (TABLE, 0.05),
        (TABLE, 1.02),
        (TABLE, 30),
        (TabulatedEOS(np.array([0, 1, 1.001, 2]) / KB, [0, 1, 500, 501]), 1.0005),  # flat across a latent heat
    ],
    ids=str,
)
def test_draws_follow_the_canonical_density(draw, eos, temperature):
    energies = getEnergies(draw(eos, temperature))
    margin = energies.std() * 5
    grid = np.linspace(max(energies.min() - margin, 1e-12), energies.max() + margin, 100_000)
    logDensity = oracle.translate(eos).s(grid) - grid / temperature
    cdf = integrate.cumulative_trapezoid(np.exp(logDensity - logDensity.max()), grid, initial=0)
    assertDistribution(energies, lambda e: np.interp(e, grid, cdf / cdf[-1]))


def test_only_the_moment_estimator_holds_for_cold_oscillators(draw):
    context = draw(einstein(), 0.2)
    integrator = context.getIntegrator()
    assert KB * bare(integrator.computeInternalTemperature("moment")) == pytest.approx(0.2, abs=0.005)
    assert KB * bare(integrator.computeInternalTemperature("harmonic")) == pytest.approx(0.32, abs=0.01)


def test_each_particle_is_drawn_on_its_own_at_its_own_temperature(draw):
    temperatures = np.random.default_rng(1).uniform(0.1, 10, COUNT)
    scaled = getEnergies(draw(classical(), temperatures)) / temperatures
    assertDistribution(scaled, stats.gamma(6).cdf)
    assertDistribution(scaled[::2] + scaled[1::2], stats.gamma(12).cdf)


def test_seeds_of_draws(draw):
    draws = [getEnergies(draw(classical(), 1, seed)).tobytes() for seed in (3, 3, 4, 0, 0)]
    assert draws[0] == draws[1]
    assert len(set(draws)) == 4


def test_a_draw_clears_the_ledger_of_a_reservoir(draw):
    context = draw(ReservoirEOS(300), 1)
    integrator = context.getIntegrator()
    integrator.setInternalEnergies(np.linspace(-5, 5, COUNT))
    assert bare(integrator.getInternalTemperatures()) == pytest.approx(300)
    integrator.setInternalEnergiesToTemperature(100)
    assert not getEnergies(context).any()
