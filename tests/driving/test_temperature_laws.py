"""Rates and equilibria where sigma and kappa follow temperature. tests/physics/test_replay.py has every platform.

With internal energies drawn canonically, the closed forms of tests/physics/test_rates.py hold with the canonical means
of sigma^2 and kappa. At Cv = 2 kB those are far from the values at the nominal temperature.
"""

import numpy as np
import pytest
from cases import MANY, clusters
from estimates import assertDistribution, assertMean
from scipy import stats
from systems import KB, classical, getEnergies, getVelocities

#: 1 - r/cutoff for each pair of clusters(2).
CLOSENESS = 1 - np.linalg.norm(np.diff(clusters(2).positions, axis=0)[::2], axis=1)


def meanPower(exponent, capacities, temperatures):
    """Of the mean of two internal temperatures, each of which is T/c times a Gamma(c + 1) variable."""
    capacities, temperatures = np.array(capacities), np.array(temperatures)
    mean = (temperatures * (capacities + 1) / capacities).sum() / 2
    variance = (temperatures**2 * (capacities + 1) / capacities**2).sum() / 4
    return {1: mean, 2: mean**2 + variance}[exponent]


@pytest.mark.parametrize(("capacity", "exponent"), [(2, 1), (2, 2), (50, 1)])
def test_friction_rate(fastest, capacity, exponent):
    reference, internal, kinetic = 0.5, 2, 16
    heating = ((3 * CLOSENESS) ** 2).sum() * meanPower(exponent, [capacity] * 2, [internal] * 2) / reference**exponent
    stepSize = 0.001 * internal * MANY / heating
    case = clusters(2, eos=classical(capacity), kappa=0, laws=(reference, exponent, 0), stepSize=stepSize)
    context = case.start(fastest)
    integrator, random = context.getIntegrator(), np.random.default_rng(1)
    for temperature, trials in [(0, 40), (kinetic, 400)]:
        rates = []
        for trial in range(trials):
            velocities = temperature**0.5 * random.normal(size=(MANY, 3))
            context.setPositions(case.positions - stepSize * velocities)
            context.setVelocities(velocities)
            integrator.setInternalEnergiesToTemperature(internal / KB, 1 + trial)
            integrator.step(1)
            rates.append((getVelocities(context) ** 2 - velocities**2).sum() / (2 * stepSize))
        # Where the noise varies with the state, the share of rejected moves falls only as the root of the step.
        assertMean(rates, heating * (1 - temperature / internal), bias=0.05, resolution=0.2)


@pytest.mark.parametrize("capacities", [(2, 2), (2, 6), (50, 50)], ids=str)
@pytest.mark.filterwarnings("ignore:The weight exponent has no effect")
def test_conduction_rate_with_a_weight_of_its_own(fastest, capacities):
    reference, temperatures = 2, (1, 4)
    conductance = 5 * (CLOSENESS**4).mean() * meanPower(2, capacities, temperatures) / reference**2
    stepSize = 0.005 * min(capacities) / conductance
    options = {"sigma": 0, "masses": 0, "laws": (reference, 0, 2), "exponent": 0.5, "conductionExponent": 2}
    case = clusters(
        2,
        eos=classical(capacities[0]),
        types=[0, 1],
        typeEOS={1: classical(capacities[1])},
        stepSize=stepSize,
        **options,
    )
    context = case.start(fastest)
    integrator, means, squares = context.getIntegrator(), [], []
    for trial in range(300):
        integrator.setInternalEnergiesToTemperature(np.resize(temperatures, MANY) / KB, 1 + trial)
        before = getEnergies(context)
        integrator.step(1)
        change = (getEnergies(context) - before)[::2]
        means.append(change.mean() / stepSize)
        squares.append(change.var() / stepSize)
    assertMean(means, conductance * (1 - 1 / 4), bias=0.05, resolution=0.2)
    assertMean(squares, 2 * conductance, bias=0.05, resolution=0.1)


@pytest.mark.parametrize("laws", [(1, 1, 2), (0.5, -2, 4)], ids=str)
@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_long_steps_keep_the_canonical_distribution(fastest, laws):
    """Each cluster starts canonical, and a sweep that is exact keeps it so. The masses keep the clusters together."""
    mass, options = 1e8, {"types": [0, 1, 1], "typeEOS": {1: classical(0.5)}, "eos": classical(2), "laws": laws}
    case = clusters(3, count=30_000, masses=mass, sigma=2e4, perpendicularSigma=1e4, kappa=3, stepSize=0.3, **options)
    context = case.start(fastest)
    context.getIntegrator().step(30)
    statistics = context.getIntegrator().getStatistics()
    assert all(moves.rejected > 0.1 * moves.attempted for moves in vars(statistics).values())
    energies = getEnergies(context)
    assertDistribution(energies[::3], stats.gamma(3).cdf)
    assertDistribution(energies[1::3], stats.gamma(1.5).cdf)
    assertDistribution(mass * (getVelocities(context)[::3] ** 2).sum(axis=1) / 2, stats.gamma(1.5).cdf)


def test_bad_laws_change_nothing():
    integrator = clusters(2, laws=(2, 1, 2), conductionExponent=3).createIntegrator()
    before = integrator.getTemperatureDependence()
    for arguments, message in [((0, 0, 0), "referenceTemperature is 0"), ((5, 0, np.inf), "kappaExponent is inf")]:
        with pytest.raises(ValueError, match=message):
            integrator.setTemperatureDependence(*arguments)
    with pytest.raises(ValueError, match="conduction weight exponent is -1"):
        integrator.setConductionWeightExponent(-1)
    assert (integrator.getTemperatureDependence(), integrator.getConductionWeightExponent()) == (before, 3)
