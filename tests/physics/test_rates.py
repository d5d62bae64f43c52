"""Rates of friction and conduction against their closed forms. Metropolis hides a wrong one from any equilibrium."""

import dataclasses

import numpy as np
import oracle
import pytest
from cases import COLD, HOT, MANY, clusters, scatter
from estimates import assertMean
from systems import KB, blended, classical, einstein, getEnergies, getVelocities

from openmm_dpde import ClassicalEOS, TabulatedEOS

BIG = classical(50)
TABLE = TabulatedEOS(np.array([0.2, 0.9, 1.1, 2]) / KB, [5, 30, 50, 80])
MIXED = {
    "types": [0, 7, 7, 1000, 1000, 1000],
    "typeEOS": {7: blended(80, 30, 1), 1000: TABLE},
    "typePairs": {(7, 0): (6, 1, 1.4, 0), (7, 1000): (1, 12, 0.7, 2)},
}
# The closed forms are first order in the step, and a step changes an internal temperature by about 1%.
STEP_BIAS = 0.01


def rigidDimers():
    """Pairs of beads, each of two particles and a virtual site."""
    firsts = range(0, MANY, 3)
    case = clusters(6, eos=BIG, masses=[1, 4, 0, 9, 2, 0], radius=0.25)
    molecules, sites = [[i, i + 1] for i in firsts], {i + 2: (i, i + 1) for i in firsts}
    return dataclasses.replace(case, molecules=molecules, virtualSites=sites)


def listPairs(case):
    """For each pair of beads: i, j, 1/mu, the sum of (sigma chi)^2 over all directions, and kappa chi^2."""
    model = case.model()
    i, j, r = oracle.findPairs(case.centres(case.positions) * case.plane, case.box, case.reach)
    sigma, kappa, cutoff, across = np.array(list(map(case.parametersOf, model.types[i], model.types[j]))).T
    x = np.maximum(1 - r / cutoff, 0)
    noise = (sigma * x**case.exponent) ** 2 + (case.dimensions - 1) * (across * x**case.perpendicularExponent) ** 2
    return i, j, 1 / model.masses[i] + 1 / model.masses[j], noise, kappa * x ** (2 * case.exponent)


FRICTION = {
    "classical fluid": scatter(12, count=MANY, eos=BIG),
    "blended, 2D": clusters(2, dimensions=2, eos=blended(50, 10, 1)),
    "300 K, unequal masses": clusters(
        3, eos=ClassicalEOS(0.4), masses=[18, 222, 72], sigma=40, cutoff=0.9, temperature=300 * KB
    ),
    "perpendicular, 3D": clusters(2, eos=BIG, sigma=2, perpendicularSigma=3, exponent=0.5, perpendicularExponent=2),
    "perpendicular, 2D": clusters(2, dimensions=2, eos=BIG, sigma=2, perpendicularSigma=3, exponent=2),
    "only perpendicular": clusters(2, eos=BIG, sigma=0, perpendicularSigma=3),
    "mixture with a table": clusters(2, eos=BIG, masses=[1, 2, 3], **MIXED),
    "reservoir walls": clusters(2, eos=BIG, masses=[2, 0], types=[0, 1], typeEOS={1: COLD}, temperature=0.5),
    "beads": rigidDimers(),
    "substeps": clusters(2, eos=BIG, substeps=4),
    "projection": clusters(2, eos=BIG, projection=True),
    "plain scheme": clusters(2, eos=BIG, metropolis=False),
}


@pytest.mark.parametrize("name", FRICTION)
def test_friction(eachPlatform, name):
    """dK/dt is the sum of (sigma chi)^2 / (2 mu) (1 - Tkin/Tint). At rest that is the noise; when hot, the friction."""
    case, hot = FRICTION[name], 30
    _, _, inverseMass, noise, _ = listPairs(case)
    heating = (noise * inverseMass).sum() / 2
    masses = case.model().masses
    stepSize = 0.2 * case.temperature * len(masses) / (hot * heating)
    # A pair that relaxes by x in a step gains the share 1 - x of what the closed form says.
    relaxation = np.average(noise * inverseMass * stepSize / (2 * case.temperature), weights=noise * inverseMass)
    context = dataclasses.replace(case, stepSize=stepSize).start(eachPlatform)
    integrator, random = context.getIntegrator(), np.random.default_rng(1)
    beadOf = np.zeros(MANY, int)
    for bead, holder in enumerate(case.holders):
        beadOf[case.members[holder]] = bead

    for ratio, trials in [(0, 30), (hot, 40 * MANY // len(masses))]:
        rates = []
        for trial in range(trials):
            widths = np.sqrt(ratio * case.temperature / masses)
            velocities = (random.normal(size=(len(masses), 3)) * widths[:, None] * case.plane)[beadOf]
            context.setPositions(case.positions - stepSize * velocities)  # the sweep finds them at case.positions
            context.setVelocities(velocities)
            integrator.setInternalEnergiesToTemperature(case.temperature / KB, 1 + trial)
            integrator.step(1)
            rates.append((case.masses @ (getVelocities(context) ** 2 - velocities**2)).sum() / (2 * stepSize))
        assertMean(rates, heating * (1 - ratio), bias=STEP_BIAS + relaxation, resolution=0.12)


def test_each_bead_pays_half_whatever_its_mass_and_heat_capacity(eachPlatform):
    case = clusters(2, eos=BIG, masses=[1, 5, 0, 2], types=[0, 1], typeEOS={1: blended()}, kappa=0, stepSize=0.05)
    context = case.start(eachPlatform)
    context.setVelocities(np.zeros((MANY, 3)))
    before = getEnergies(context)
    context.getIntegrator().step(1)
    gained = (case.masses * (getVelocities(context) ** 2).sum(axis=1) / 2).reshape(-1, 2).sum(axis=1)
    assert gained.mean() > 0.01
    np.testing.assert_allclose(before - getEnergies(context), np.repeat(gained / 2, 2), atol=1e-10)


CONDUCTION = {
    "classical fluid": scatter(12, count=MANY, eos=BIG),
    "einstein, 2D": clusters(2, dimensions=2, eos=einstein(100, 1)),
    "blended, exponent 2": clusters(2, eos=blended(80, 30, 1), exponent=2, perpendicularExponent=0.5),
    "300 K": clusters(2, eos=ClassicalEOS(0.4), kappa=700, temperature=300 * KB),
    "mixture with a table": clusters(2, eos=BIG, **{**MIXED, "typePairs": {(7, 0): (0, 1, 1.4, 0)}}),
    "walls and reservoirs": clusters(2, eos=BIG, masses=0, types=[1, 2, 0, 1], typeEOS={1: HOT, 2: COLD}),
    "beads": rigidDimers(),
    "plain scheme, substeps, projection": clusters(2, eos=BIG, metropolis=False, substeps=4, projection=True),
}


@pytest.mark.parametrize("name", CONDUCTION)
@pytest.mark.filterwarnings("ignore:The perpendicular weight exponent has no effect")
def test_conduction(eachPlatform, name):
    """Each pair moves kappa chi^2 (1/Ti - 1/Tj) dt on average, with the variance 2 kB kappa chi^2 dt."""
    case = CONDUCTION[name]
    model, (i, j, _, _, conductance) = case.model(), listPairs(case)
    count = len(case.holders)
    energies = np.zeros(MANY)
    energies[case.holders] = np.resize([35, 200, 150, 40], count) * case.temperature
    beta = np.array([model.eosOfType[t].ds(e) for t, e in zip(model.types, energies[case.holders], strict=True)])
    stepSize = 0.12 * case.temperature**2 * count / (2 * KB * conductance.sum())
    flow = conductance * KB * (beta[i] - beta[j]) * stepSize
    mean = np.bincount(i, flow, count) - np.bincount(j, flow, count)
    variance = 2 * (2 * KB * conductance * stepSize).sum()

    context = dataclasses.replace(case, stepSize=stepSize, sigma=0).start(eachPlatform)
    context.setVelocities(np.zeros((MANY, 3)))
    means, variances = [], []
    for _ in range(60 * MANY // count):
        context.getIntegrator().setInternalEnergies(energies)
        context.getIntegrator().step(1)
        change = (getEnergies(context) - energies)[case.holders]
        means.append(change @ mean / (mean @ mean))
        variances.append(((change - mean) ** 2).sum() / variance)
    assertMean(means, 1, bias=STEP_BIAS, resolution=0.12)
    assertMean(variances, 1, bias=STEP_BIAS, resolution=0.05)
