"""Equilibria without forces, where the scheme is exact at any step. Every step here is long."""

import numpy as np
import oracle
import pytest
from cases import COLD, HOT, MANY, MIXTURE, TABLE, clusters, scatter, withMolecules
from estimates import assertDistribution, assertMean, assertPositiveMean, assertSameMean
from replay import Case, countsOf
from scipy import stats
from systems import KB, bare, classical, einstein, getEnergies, getPositions, getVelocities

CASES = {
    "classical, unequal masses": scatter(eos=classical(2), masses=[1, 6], sigma=5),
    "einstein": scatter(eos=einstein(5, 2)),
    "blended, 2D perpendicular": scatter((9, 9, 2), 2, perpendicularSigma=2, exponent=0.5, perpendicularExponent=2),
    "table, only perpendicular": scatter(eos=TABLE, sigma=0, perpendicularSigma=3),
    "mixture": scatter(**MIXTURE),
    "reservoirs": scatter(types=[0, 1], typeEOS={1: HOT}, sigma=5, kappa=20),
    "reservoir walls": scatter(masses=[1, 0, 3], types=[0, 1, 0], typeEOS={1: HOT}, kappa=20, perpendicularSigma=5),
    "insulated walls": scatter(masses=[1, 0, 3], types=[0, 1, 0], sigma=5),
    "beads and virtual sites": withMolecules(scatter(3.2, sigma=10), sites=True),
    "plain scheme": scatter(eos=classical(100), kappa=20, metropolis=False, stepSize=0.1),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_all_temperatures_meet(eachPlatform, name):
    """For f thermal velocities with energy K, <1 + e s'> = <e (f/2 - 1)/K> holds exactly, however small f is."""
    case = CASES[name]
    context, model = case.start(eachPlatform), case.model()
    integrator = context.getIntegrator()
    context.setVelocities(np.zeros_like(case.positions))
    integrator.step(60)
    energies, velocities = [], []
    for _ in range(200):
        integrator.step(3)
        energies.append(getEnergies(context)[case.holders])
        velocities.append(getVelocities(context)[case.holders])  # nothing makes a bead rotate
    moves = np.isfinite(model.masses)
    masses, energies = model.masses[moves], np.array(energies)
    kinetic = masses * (np.array(velocities)[:, moves] ** 2).sum(axis=2) / 2
    total = kinetic.sum(axis=1)
    # Without walls the momentum stays zero, which takes from each particle in proportion to its mass.
    freedom = case.dimensions * (1 - moves.all() * masses / masses.sum())
    options = {"blocks": 20, "resolution": 0.1}

    for type, eos in model.eosOfType.items():
        if isinstance(eos, oracle.Reservoir):
            assertMean(total, freedom.sum() / (2 * eos.beta), **options)
        else:
            e = energies[:, model.types == type]
            assertSameMean(
                (1 + e * eos.ds(e)).mean(axis=1), e.mean(axis=1) * (freedom.sum() / 2 - 1) / total, **options
            )
    heavy = masses > masses.min()
    if heavy.any():
        assertMean(kinetic[:, heavy].sum(axis=1) / total, freedom[heavy].sum() / freedom.sum(), **options)


# With s = c log e, the shares of e1, e2, e3 and K in the total follow Dirichlet's distribution with c + 1 and f/2.
CAPACITIES, MASSES = np.array([0.5, 1, 3]), np.array([1, 2.5, 0.5])
TRIPLE = {"masses": MASSES, "types": range(3), "typeEOS": dict(enumerate(map(classical, CAPACITIES))), "kappa": 1}
SHAPES, TOTAL = np.array([*(CAPACITIES + 1), 3]), 10


def sharesOf(context):
    kinetic = (getVelocities(context).reshape(-1, 3, 3) ** 2).sum(axis=2) @ MASSES / 2
    return np.column_stack([getEnergies(context).reshape(-1, 3), kinetic]) / TOTAL


@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_three_particles_find_their_microcanonical_distribution(host):
    case = Case(np.eye(3) / 2, 2, stepSize=3, **TRIPLE)
    context = case.start(host)
    context.setVelocities(np.zeros((3, 3)))
    context.getIntegrator().setInternalEnergies([8, 1, 1])
    shares = []
    for _ in range(4000):
        context.getIntegrator().step(20)
        shares.append(sharesOf(context)[0])
    for share, shape in zip(np.transpose(shares[50:]), SHAPES, strict=True):
        exact = stats.beta(shape, SHAPES.sum() - shape)
        assertMean(share, exact.mean(), blocks=40, resolution=0.1)
        assertMean(share < exact.ppf(0.25), 0.25, blocks=40, resolution=0.3)


@pytest.mark.parametrize("perpendicularSigma", [0, 2])
@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_triples_keep_their_microcanonical_distribution(eachPlatform, perpendicularSigma):
    case = clusters(3, stepSize=1, perpendicularSigma=perpendicularSigma, **TRIPLE)
    context, random = case.start(eachPlatform), np.random.default_rng(1)
    integrator, before, after = context.getIntegrator(), [], []
    for _ in range(8):
        shares = random.dirichlet(SHAPES, MANY // 3)
        v = random.normal(size=(MANY // 3, 3, 3)) / MASSES[:, None] ** 0.5
        v -= np.average(v, axis=1, weights=MASSES, keepdims=True)
        v *= np.sqrt(TOTAL * shares[:, 3] / ((v**2).sum(axis=2) @ MASSES / 2))[:, None, None]
        context.setVelocities(v.reshape(-1, 3))
        integrator.setInternalEnergies(TOTAL * shares[:, :3].ravel())
        for step in range(6):
            # This keeps each triple together, in a new shape, since one shape would keep its angular momentum.
            context.setPositions(np.roll(case.positions, 3 * step, axis=0) - case.stepSize * getVelocities(context))
            integrator.step(1)
        before.append(shares)
        after.append(sharesOf(context))
    attempted, rejected, _ = countsOf(integrator).T
    assert (rejected > 0.05 * attempted).all()
    for old, new, shape in zip(np.vstack(before).T, np.vstack(after).T, SHAPES, strict=True):
        assert np.corrcoef(old, new)[0, 1] < 0.5, "the triples have hardly moved"
        assertDistribution(new, stats.beta(shape, SHAPES.sum() - shape).cdf)


@pytest.mark.parametrize("metropolis", [True, False])
def test_only_the_plain_scheme_has_a_step_bias(eachPlatform, metropolis):
    """Euler's step x -> (1 - a) x + noise inflates the variance of x = (e1 - e2)/2 by 1/(1 - a/2)."""
    capacity, a = 10_000, 0.8
    options = {"sigma": 0, "kappa": a * capacity / 2, "exponent": 0, "stepSize": 1, "metropolis": metropolis}
    context = clusters(2, eos=classical(capacity), **options).start(eachPlatform)
    context.setVelocities(np.zeros((MANY, 3)))
    context.getIntegrator().setInternalEnergies(np.full(MANY, capacity))
    squares = []
    for _ in range(6):
        context.getIntegrator().step(8)
        squares.extend((getEnergies(context)[::2] - capacity) ** 2)
    assertMean(squares, capacity / 2 / (1 if metropolis else 1 - a / 2), resolution=0.08)


def test_walls_keep_a_ledger_of_the_heat_that_flows_between_them(eachPlatform):
    case = scatter((8, 3, 3), masses=[0, 0, *[1] * 6], types=[1, 2, *[0] * 6], typeEOS={1: HOT, 2: COLD}, stepSize=0.1)
    hot, cold, fluid = case.types == 1, case.types == 2, case.types == 0
    case.positions[hot, 0], case.positions[cold, 0] = 2, 6
    context = case.start(eachPlatform)
    integrator, walls = context.getIntegrator(), getPositions(context)[~fluid]
    assert not getEnergies(context)[~fluid].any()

    def fluidEnergy():
        return (getVelocities(context)[fluid] ** 2).sum() / 2 + getEnergies(context)[fluid].sum()

    start = fluidEnergy()
    integrator.step(150)
    ledger, sides = [], []
    for _ in range(31):
        integrator.step(20)
        energies, left = getEnergies(context), getPositions(context)[:, 0] % 8 < 4
        assert energies[~fluid].sum() == pytest.approx(
            start - fluidEnergy(), abs=10 * eachPlatform.stateTolerance * start
        )
        ledger.append([energies[hot].sum(), energies[cold].sum()])
        sides.append(energies[fluid & left].mean() - energies[fluid & ~left].mean())

    given, taken = np.diff(ledger, axis=0).T * [[-1], [1]]
    for samples in (given, taken, sides):
        assertPositiveMean(samples)
    np.testing.assert_array_equal(getPositions(context)[~fluid], walls)
    temperatures = KB * bare(integrator.getInternalTemperatures())
    np.testing.assert_allclose(temperatures[~fluid], np.where(hot, 2, 0.5)[~fluid])
