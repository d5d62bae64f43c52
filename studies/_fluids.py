"""The fluids of the studies, and how to start and sample them.

Everything is a bare number in OpenMM's units, which are also the reduced units. Temperatures are given as kB T.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import openmm

from openmm_dpde import ReservoirEOS

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "devtools"))
from fluids import KB, PAPER, Fluid, Frame, bare, classical, getFrame


def paperFluid(name: str, side: int = 40) -> Fluid:
    return replace(PAPER, numParticles=side**2, force={"ideal": "none", "soft": "soft", "LJ": "splined LJ"}[name])


def standardFluid(box: tuple[float, float, float], heatCapacity: float = 60, kappa: float = 50) -> Fluid:
    return Fluid(round(3 * float(np.prod(box))), "soft", classical(heatCapacity), kappa=kappa, box=box)


def createContext(
    platform: str, fluid: Fluid, start: Frame, stepSize: float, seed: int, substeps: int = 1, projection: bool = False
) -> openmm.Context:
    integrator = replace(fluid, stepSize=stepSize).createIntegrator(seed)
    integrator.setNumSubsteps(substeps)
    integrator.setUseEnergyProjection(projection)
    return fluid.createContext(integrator, platform, {"Threads": "1"} if platform == "CPU" else {}, start)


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
    random, dimensions = np.random.default_rng(seed), fluid.dimensions
    positions, velocities = np.zeros((2, fluid.numParticles, 3))
    if dimensions == 2:
        positions[:, :2] = np.indices(fluid.edges[:2].round().astype(int)).reshape(2, -1).T
    else:
        positions[:] = fluid.randomPositions(random)
    velocities[:, :dimensions] = random.normal(0, np.sqrt(kT / fluid.masses), (fluid.numParticles, dimensions))
    start = Frame(positions, velocities - velocities.mean(axis=0), np.zeros(fluid.numParticles))
    isothermal = replace(fluid, eos=ReservoirEOS(kT / KB))
    stepSize, substeps = 0.02 * np.sqrt(fluid.masses / kT), 5 if fluid.force == "splined LJ" else 1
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
    internal = fluid.numParticles * np.average(grid, weights=density)
    internal += np.mean(potentials[len(potentials) // 2 :]) - frame.potential
    internal += fluid.dimensions * (fluid.numParticles - 1) / 2 - fluid.masses * (frame.velocities**2).sum() / 2
    return frame._replace(energies=frame.energies * internal / frame.energies.sum())
