"""The reactions of isolated particles against SciPy's stiff solver, and the limits that they must keep."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from bead_models import mix, table, thermal, theta
from scipy.integrate import solve_ivp
from systems import KB, bare, classical, fluid, getEnergies

from openmm_dpde import Reaction, ReactiveEOS, Species

STEP = 0.01


@dataclass
class Problem:
    """In reduced units. `species` has the EOS and the energy of formation."""

    species: dict
    reactions: list
    amounts: dict
    temperatures: tuple = (1,)
    steps: int = 4
    volume: float | None = None
    gruneisen: float = 0

    def start(self, platform):
        """The particles stand still, and exchange nothing."""
        species = [Species(name, *values) for name, values in self.species.items()]
        self.eos = ReactiveEOS(species, self.reactions, self.volume)
        eos = thermal(self.eos, self.gruneisen, 1, 0.5) if self.gruneisen else self.eos
        setup = fluid(len(self.temperatures), eos, density=1 / 16, sigma=0, kappa=0, stepSize=STEP)
        for particle in range(len(self.temperatures)):
            setup.system.setParticleMass(particle, 0)
        context = platform.createContext(setup.system, setup.integrator)
        context.setPositions(setup.positions)
        setup.integrator.setCompositions(self.amounts)
        setup.integrator.setInternalTemperatures(np.divide(self.temperatures, KB))
        return context

    def solve(self, energy, scale):
        """The amounts at the end."""
        names, volume = list(self.species), self.volume or 16
        formation = np.array([values[1] for values in self.species.values()])
        start = np.array([self.amounts.get(name, 0) for name in names], float)
        sides = [[[side.get(name, 0) for name in names] for side in (r.reactants, r.products)] for r in self.reactions]
        orders, products = np.array(sides).swapaxes(0, 1)
        prefactor, barrier, exponent = np.array([r._arguments()[2:] for r in self.reactions]).T
        kelvins = mix(self.eos, dict.fromkeys(names, 1)).top
        kelvins = np.array([0, *kelvins, 1e6 * kelvins[-1]])
        tables = np.array([bare(eos.energy(kelvins)) for eos, _ in self.species.values()])

        def slopes(_, amounts):
            t = scale * np.interp((energy + formation @ (start - amounts)) / scale, amounts @ tables, kelvins)
            constants = prefactor * t**exponent * np.exp(-barrier / (KB * t))
            return volume * constants * (np.maximum(amounts / volume, 0) ** orders).prod(axis=1) @ (products - orders)

        return solve_ivp(slopes, (0, self.steps * STEP), start, "LSODA", rtol=1e-10, atol=1e-14).y[:, -1]


def alike(names, **formation):
    return {name: (classical(5), formation.get(name, 0)) for name in names}


CHAIN = [
    Reaction({"a": 1}, {"b": 2, "c": 0.5}, 2e3, 12),
    Reaction({"b": 1, "c": 1}, {"d": 1.5}, 40, 3, 0.5),
    Reaction({"b": 2}, {"d": 1}, 900, 1),
]
TABLES = {"a": (table(6, 50), 20), "b": (table(2, 31), 3), "c": (classical(2), 0), "d": (table(3, 50), -4)}
LINKS = [f"s{k}" for k in range(60)]
PROBLEMS = {
    "tables": Problem(TABLES, CHAIN, {"a": 1}, (0.3, 1, 2, 4), steps=10),
    "thermal pressure": Problem(TABLES, CHAIN, {"a": 1, "c": 0.25}, (1, 3), gruneisen=0.25, volume=2),
    # Each step turns up to 1% of a species, and the temperatures pass many knots, upwards and downwards.
    "slow": Problem(
        TABLES | {"a": (table(6, 900), 20)},
        [
            Reaction({"a": 1}, {"b": 2, "c": 0.5}, 3, 3),
            Reaction({"b": 1.5, "c": 1}, {"d": 1.5}, 0.1, 2, 0.5),
            Reaction({"d": 2}, {"a": 1}, 0.4, 1),
        ],
        {"a": 1, "b": 0.5, "c": 0.25, "d": 1},
        (0.3, 1, 2, 3),
        steps=40,
        volume=2,
        gruneisen=0.25,
    ),
    "ignition within a step": Problem(
        alike("abc", a=60, b=20),
        [Reaction({"a": 1}, {"b": 1}, 1e11, 25), Reaction({"b": 1}, {"c": 1}, 200, 20)],
        {"a": 1},
        (0.5, 0.9, 1.05, 1.1, 3),
        steps=1,
    ),
    "Robertson": Problem(
        alike("abc"),
        [
            Reaction({"a": 1}, {"b": 1}, 40, 0),
            Reaction({"b": 2}, {"b": 1, "c": 1}, 3e10, 0),
            Reaction({"b": 1, "c": 1}, {"a": 1, "c": 1}, 1e7, 0),
        ],
        {"a": 1},
        volume=1,
    ),
    "fast equilibrium": Problem(
        alike("abc", b=2),
        [
            Reaction({"a": 1}, {"b": 1}, 1e6, 2),
            Reaction({"b": 1}, {"a": 1}, 1e6, 0),
            Reaction({"b": 1}, {"c": 1}, 50, 0),
        ],
        {"a": 1},
    ),
    "half order": Problem(alike("ab", a=5), [Reaction({"a": 0.5}, {"b": 1}, 400, 4)], {"a": 1}, (0.8, 1, 3)),
    "autocatalysis": Problem(
        alike("ab"), [Reaction({"a": 1, "b": 1}, {"b": 2}, 300, 0)], {"a": 1, "b": 1e-5}, volume=1
    ),
    "chain of 60": Problem(
        alike(LINKS, **{name: -0.1 * k for k, name in enumerate(LINKS)}),
        # Out of order, so that the factors of the matrix fill in. Heat couples all of them.
        [Reaction({LINKS[k]: 1}, {LINKS[k + 1]: 1}, 1e4 * 10 ** (k % 4), 2) for k in np.arange(59) * 7 % 59]
        + [Reaction({LINKS[k + 9]: 1}, {LINKS[k]: 1}, 3e3, 2.9) for k in range(0, 50, 10)],
        {LINKS[0]: 1},
        steps=1,
    ),
}


def amountsOf(context):
    return np.column_stack(list(context.getIntegrator().getCompositions().values()))


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_amounts_are_scipys(name, eachPlatform):
    problem = PROBLEMS[name]
    context = problem.start(eachPlatform)
    integrator, energies = context.getIntegrator(), getEnergies(context)
    densities = bare(integrator.getLocalDensities()) if problem.gruneisen else np.ones(len(energies))
    expected = [problem.solve(*pair) for pair in zip(energies, theta(densities, problem.gruneisen, 1, 0), strict=True)]
    before = bare(integrator.computeTotalEnergy())
    integrator.step(problem.steps)
    tolerance = 2e-3 if eachPlatform.precision == "single" else 5e-5
    assert amountsOf(context) == pytest.approx(np.array(expected), rel=tolerance, abs=1e-4 * tolerance)
    assert amountsOf(context).min() >= 0
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(before, rel=10 * eachPlatform.stateTolerance)


def test_a_particle_reacts_alike_whatever_shares_its_simd_batch(cpu):
    """From so cold that only traces react to so hot that no explicit step will do."""
    temperatures = np.geomspace(0.1, 6, 75)
    problem, results = Problem(TABLES, CHAIN, {"a": 1, "b": 0.01, "c": 0.01}, volume=1e3), []
    for order in (np.arange(75), np.random.default_rng(1).permutation(75)):
        context = replace(problem, temperatures=tuple(temperatures[order])).start(cpu)
        context.getIntegrator().step(3)
        results.append(np.column_stack([amountsOf(context), getEnergies(context)])[np.argsort(order)])
    assert (results[0] == results[1]).all()
    assert results[0][0, 0] == 1 and results[0][-1, 0] < 0.5


def test_random_stiff_networks_keep_their_atoms(host):
    random = np.random.default_rng(1)
    sizes = dict(zip("abcdefg", [1, 1, 2, 2, 3, 4, 6], strict=True))
    for _ in range(25):
        reactions = []
        for _ in range(random.integers(2, 9)):
            first, second, product = random.choice(list(sizes), 3).tolist()
            reactants = {first: 1.0} | {second: random.choice([0.5, 1, 2])}
            size = sum(sizes[name] * coefficient for name, coefficient in reactants.items())
            rate = 10 ** random.uniform(-1, 10)
            reactions.append(Reaction(reactants, {product: size / sizes[product]}, rate, random.uniform(0, 10)))
        species = {name: (classical(3 * size), random.uniform(-10, 10)) for name, size in sizes.items()}
        amounts = {name: random.random(6) * (random.random(6) < 0.6) + 0.1 * (name == "a") for name in sizes}
        context = Problem(species, reactions, amounts, tuple(np.geomspace(0.3, 10, 6)), volume=1).start(host)
        atoms, energy = amountsOf(context) @ list(sizes.values()), bare(context.getIntegrator().computeTotalEnergy())
        context.getIntegrator().step(3)
        assert amountsOf(context).min() >= 0 and getEnergies(context).min() > 0
        assert amountsOf(context) @ list(sizes.values()) == pytest.approx(atoms, rel=1e-12)
        assert bare(context.getIntegrator().computeTotalEnergy()) == pytest.approx(energy, rel=1e-12, abs=1e-10)


def test_an_endothermic_reaction_stops_before_the_energy_runs_out(eachPlatform):
    context = Problem(alike("ab", b=50), [Reaction({"a": 1}, {"b": 1}, 1e6, 0)], {"a": 1}).start(eachPlatform)
    context.getIntegrator().step(3)
    assert 0 < getEnergies(context)[0] < 0.01
    assert amountsOf(context)[0] == pytest.approx([0.9, 0.1], abs=2e-4)
