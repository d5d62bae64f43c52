"""The fluids of the studies, and how to start and sample them.

Everything is a bare number in OpenMM's units, which are also the reduced units. Temperatures are given as kB T.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import openmm
from openmm import unit

from openmm_dpde import BlendedEinsteinEOS, ClassicalEOS, DPDEIntegrator, ReservoirEOS, SoftRepulsionForce, reduced


def bare(quantity: unit.Quantity) -> Any:
    return quantity.value_in_unit_system(unit.md_unit_system)


KB = bare(reduced.heatCapacity(1))


@dataclass(frozen=True)
class Fluid:
    potential: str  # "ideal", "soft" or "LJ"
    count: int
    box: tuple[float, ...]  # two or three edges
    eos: Any
    sigma: float
    kappa: float
    cutoff: float
    repulsion: float
    mass: float = 1


class Frame(NamedTuple):
    positions: np.ndarray
    velocities: np.ndarray
    energies: np.ndarray
    potential: float


def paperFluid(potential: str, side: int = 40) -> Fluid:
    """Section 4 of the paper. Its soft potential, (1 - r/3)^2, has a force of 2/3 at r = 0."""
    eos = BlendedEinsteinEOS(5 * KB, KB, 1 / KB)
    return Fluid(potential, side**2, (side, side), eos, sigma=2**0.5, kappa=1 / KB, cutoff=3, repulsion=2 / 3)


def standardFluid(box: tuple[float, ...], heatCapacity: float = 60, kappa: float = 50) -> Fluid:
    """The usual DPD fluid: density 3, a = 25, sigma = 3."""
    count, eos = round(3 * float(np.prod(box))), ClassicalEOS(heatCapacity * KB)
    return Fluid("soft", count, box, eos, sigma=3, kappa=kappa / KB, cutoff=1, repulsion=25)


def _splinedLennardJones(cutoff: float) -> openmm.Force:
    """Beyond 0.8 cutoff it is (A + B r) (r - cutoff)^2, which continues the value and the slope."""
    r = 0.8 * cutoff
    value, slope, gap = 4 * (r**-12 - r**-6), 24 * r**-7 - 48 * r**-13, r - cutoff
    b = slope / gap**2 - 2 * value / gap**3
    a = value / gap**2 - b * r
    force = openmm.CustomNonbondedForce(f"select(step(r-{r}), ({a}+({b})*r)*(r-{cutoff})^2, 4*(1/r^12-1/r^6))")
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(cutoff)
    return force


def createContext(
    platform: str, fluid: Fluid, start: Frame, stepSize: float, seed: int, substeps: int = 1, projection: bool = False
) -> openmm.Context:
    system = openmm.System()
    system.setDefaultPeriodicBoxVectors(*np.diag([*fluid.box, fluid.box[0]][:3]).tolist())
    for _ in range(fluid.count):
        system.addParticle(fluid.mass)
    if fluid.potential != "ideal":
        soft = fluid.potential == "soft"
        force = SoftRepulsionForce(fluid.repulsion, fluid.cutoff) if soft else _splinedLennardJones(fluid.cutoff)
        for _ in range(fluid.count):
            force.addParticle()
        system.addForce(force)
    integrator = DPDEIntegrator(fluid.eos, fluid.sigma, fluid.kappa, fluid.cutoff, stepSize)
    integrator.setNumDimensions(len(fluid.box))
    integrator.setUsesPeriodicBoundaryConditions(True)
    integrator.setNumSubsteps(substeps)
    integrator.setUseEnergyProjection(projection)
    integrator.setRandomNumberSeed(seed)
    properties = {"Threads": "1"} if platform == "CPU" else {}
    context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName(platform), properties)
    context.setPositions(start.positions)
    context.setVelocities(start.velocities)
    integrator.setInternalEnergies(start.energies)
    return context


def getFrame(context: openmm.Context) -> Frame:
    state = context.getState(positions=True, velocities=True, energy=True)
    vectors = state.getPositions(asNumpy=True), state.getVelocities(asNumpy=True)
    return Frame(*map(bare, (*vectors, context.getIntegrator().getInternalEnergies(), state.getPotentialEnergy())))


def getTemperatures(context: openmm.Context) -> tuple[float, float]:
    """Kinetic, and internal by the harmonic mean as in the paper."""
    integrator = context.getIntegrator()
    return KB * bare(integrator.computeSystemTemperature()), KB * bare(
        integrator.computeInternalTemperature("harmonic")
    )


def getPotential(context: openmm.Context) -> float:
    return bare(context.getState(energy=True).getPotentialEnergy())


def advance(context: openmm.Context, duration: float, samples: int) -> Iterator[float]:
    """Run, and yield the time at about `samples` evenly spaced steps."""
    integrator = context.getIntegrator()
    steps = round(duration / bare(integrator.getStepSize()))
    interval = max(steps // samples, 1)
    for _ in range(steps // interval):
        integrator.step(interval)
        yield bare(context.getTime())


def canonicalDensity(eos: Any, kT: float) -> tuple[np.ndarray, np.ndarray]:
    """A fine grid of internal energies, and exp(s - e/kT) on it with unit integral."""
    spacing = (bare(eos.energy(kT / KB)) + 5 * kT) / 2000
    energies = (np.arange(20_000) + 0.5) * spacing
    logarithm = eos.entropy(energies) - energies / kT
    weights = np.exp(logarithm - logarithm.max())
    return energies, weights / (weights.sum() * spacing)


def _thermostat(platform: str, fluid: Fluid, kT: float, seed: int) -> openmm.Context:
    """Isothermal DPD, from a square lattice in two dimensions and from random positions in three."""
    random, dimensions = np.random.default_rng(seed), len(fluid.box)
    positions, velocities = np.zeros((2, fluid.count, 3))
    if dimensions == 2:
        positions[:, :2] = np.indices(fluid.box).reshape(2, -1).T
    else:
        positions[:] = random.uniform(0, fluid.box, (fluid.count, 3))
    velocities[:, :dimensions] = random.normal(0, np.sqrt(kT / fluid.mass), (fluid.count, dimensions))
    start = Frame(positions, velocities - velocities.mean(axis=0), np.zeros(fluid.count), 0)
    isothermal = replace(fluid, eos=ReservoirEOS(kT / KB))
    stepSize, substeps = 0.02 * np.sqrt(fluid.mass / kT), 5 if fluid.potential == "LJ" else 1
    return createContext(platform, isothermal, start, stepSize, seed, substeps)


def _drawEnergies(context: openmm.Context, fluid: Fluid, kT: float, seed: int) -> Frame:
    integrator = context.getIntegrator()
    integrator.setEOS(fluid.eos)
    integrator.setInternalEnergiesToTemperature(kT / KB, seed)
    return getFrame(context)


def canonicalFrame(
    platform: str, fluid: Fluid, duration: float, seed: int, mechanical: float = 1, internal: float = 1
) -> Frame:
    """Positions and velocities thermalized for `duration`, and internal energies drawn at their own temperature."""
    context = _thermostat(platform, fluid, mechanical, seed)
    list(advance(context, duration, 1))
    return _drawEnergies(context, fluid, internal, seed)


@cache
def typicalFrame(platform: str, fluid: Fluid, duration: float) -> Frame:
    """A frame at T = 1 whose total energy is the canonical mean, so that T is not off by 1/sqrt(N)."""
    context = _thermostat(platform, fluid, 1, seed=1)
    potentials = [getPotential(context) for _ in advance(context, duration, 200)]
    frame = _drawEnergies(context, fluid, 1, seed=1)
    grid, density = canonicalDensity(fluid.eos, 1)
    internal = fluid.count * np.average(grid, weights=density)
    internal += np.mean(potentials[len(potentials) // 2 :]) - frame.potential
    internal += len(fluid.box) * (fluid.count - 1) / 2 - fluid.mass * (frame.velocities**2).sum() / 2
    return frame._replace(energies=frame.energies * internal / frame.energies.sum())
