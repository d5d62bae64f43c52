"""A melt of Kremer and Grest's bead-spring chains, at constant energy. Reduced units.

Beads repel through a table of the Lennard-Jones core. Bonded beads are excluded from it, since their FENE bond has that
core already. The chains start as random walks, whose overlaps are pushed apart by a core that hardens step by step.
"""

import numpy as np
import openmm
from _common import average, bare, describe, finish, isZero, parseOptions
from matplotlib.figure import Figure
from tqdm import trange

from openmm_dpde import (
    ClassicalEOS,
    DPDEIntegrator,
    PairPotential,
    ReservoirEOS,
    TabulatedPairForce,
    computePressure,
    reduced,
)

options = parseOptions(__doc__)
chains, warmup, frames = (20, 4_000, 50) if options.quick else (100, 40_000, 500 * options.scale)
LENGTH, DENSITY, CORE, RANGE = 20, 0.85, "4*(r^-12 - r^-6) + 1", 2 ** (1 / 6)
#: Of 100 chains at T = 1, from LAMMPS with `bond_style fene` and `fix langevin`.
LAMMPS = {"bond length": 0.96462, "pressure": 5.03, "squared end-to-end distance": 29.9}
count = chains * LENGTH
edge = (count / DENSITY) ** (1 / 3)
bonds = [(i, i + 1) for i in range(count) if (i + 1) % LENGTH != 0]


def drawWalks(random: np.random.Generator) -> np.ndarray:
    """Walks that never fold back on themselves, which is about as stiff as the chains of the melt are."""
    positions, last = [], np.zeros(3)
    while len(positions) < count:
        step = random.normal(size=3)
        step *= 0.97 / np.linalg.norm(step)
        if np.linalg.norm(last + step) > 1.02 or not positions:
            positions.append(positions[-1] + step if len(positions) % LENGTH else random.uniform(0, edge, 3))
            last = step
    return np.array(positions)


def createContext() -> openmm.Context:
    system = openmm.System()
    system.setDefaultPeriodicBoxVectors(*edge * np.eye(3))
    pairs = TabulatedPairForce(PairPotential.fromExpression(CORE, RANGE))
    springs = openmm.CustomBondForce(f"-0.5*30*1.5^2*log(1 - (r/1.5)^2) + step({RANGE} - r)*({CORE})")
    for _ in range(count):
        system.addParticle(1)
        pairs.addParticle()
    for first, second in bonds:
        springs.addBond(first, second)
    pairs.createExclusionsFromBonds(bonds, bondCutoff=1)
    system.addForce(pairs)
    system.addForce(springs)

    temperature = reduced.temperature(1)
    integrator = DPDEIntegrator(ReservoirEOS(temperature), 3, reduced.conductivity(10), 1.5, 0.005)
    integrator.setRandomNumberSeed(1)
    context = openmm.Context(system, integrator, options.platform, options.properties)
    context.setPositions(drawWalks(np.random.default_rng(1)))
    integrator.setInternalEnergiesToTemperature(temperature, 1)
    # Below minDistance a table's force stops growing, so the core starts soft. None is the full one.
    for minDistance in [*np.linspace(1.1, 0.85, 20), None]:
        pairs.setPotential(PairPotential.fromExpression(CORE, RANGE, minDistance=minDistance))
        pairs.updateParametersInContext(context)
        integrator.step(200)
    integrator.step(warmup)
    integrator.setEOS(ClassicalEOS(reduced.heatCapacity(20)))
    integrator.setInternalEnergiesToTemperature(temperature, 1)
    return context


def run() -> None:
    context = createContext()
    integrator, rows, positions = context.getIntegrator(), [], []
    for _ in trange(frames, unit="frame"):
        integrator.step(200)
        temperature = integrator.computeInternalTemperature() / reduced.temperature(1)
        rows.append(
            [computePressure(context) / reduced.pressure(1), temperature, bare(integrator.computeTotalEnergy())]
        )
        positions.append(bare(context.getState(positions=True).getPositions(asNumpy=True)))
    np.savez(options.name, rows=rows, positions=np.float32(positions))


if not options.replot:
    run()
data = np.load(f"{options.name}.npz")
pressure, temperature, energy = data["rows"].T
beads = data["positions"].reshape(len(energy), -1, LENGTH, 3).astype(float)
lengths = np.linalg.norm(np.diff(beads, axis=2), axis=-1)
gaps = np.arange(1, LENGTH)
squares = np.array([((beads[:, :, n:] - beads[:, :, :-n]) ** 2).sum(axis=-1).mean(axis=(0, 2)) for n in gaps]).T
# Chains are nearly independent of each other, and ten blocks of time are too.
samples = {
    "bond length": lengths.mean(axis=(0, 2)),
    "pressure": pressure.reshape(10, -1).mean(axis=1),
    "squared end-to-end distance": squares[:, -1],
}
for (name, values), digits in zip(samples.items(), (5, 2, 1), strict=True):
    print(f"{name:28} {describe(values, digits)} (LAMMPS gives {LAMMPS[name]})")
drift = np.ptp(energy) / energy.mean()
print(f"{'internal temperature':28} {temperature.mean():.3f}\n{'change of the total energy':28} {drift:.1e} of it")

figure = Figure((8.8, 3.3), layout="constrained")
left, right = figure.subplots(1, 2)
for index, chain in enumerate(beads[-1]):
    x, y, _ = (chain - edge * np.floor(chain.mean(axis=0) / edge)).T
    style = {"marker": "o", "ms": 4, "zorder": 3} if index < 8 else {"color": "0.85", "lw": 1}
    left.plot(x, y, **style)
left.set(aspect="equal", xlabel="x", ylabel="y")
mean, error = average(squares / gaps)
right.errorbar(gaps, mean, error, fmt="o", ms=4, label="openmm-dpde")
right.plot(gaps[-1], LAMMPS["squared end-to-end distance"] / gaps[-1], "kx", ms=9, label="LAMMPS")
right.axhline(lengths.mean() ** 2, color="0.5", ls="--", label="a freely jointed chain")
right.set(xlabel="bonds between two beads, n", ylabel="mean squared distance / n", xticks=gaps[::3])
right.legend(loc="center right")
checks = {
    f"the {name} is LAMMPS's to {bias:.1%}": isZero(values / LAMMPS[name] - 1, bias)
    for (name, values), bias in zip(samples.items(), (0.001, 0.02, 0.02), strict=True)
}
finish(options, figure, checks | {"the total energy holds to 0.1% in 500 time units": drift < 0.001 * options.scale})
