"""The systems that the benchmarks time, in reduced units.

The standard fluid has density 3, cutoff 1, repulsion 25, sigma 3, kappa 50, Cv 60, T = 1 and a step of 0.01.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import openmm

import openmm_dpde as dpde
from openmm_dpde import reduced

DENSITY = 3
REPULSION = 25
SIGMA = 3
KAPPA = 50
HEAT_CAPACITY = 60
STEP_SIZE = 0.01


def blendedEOS(heatCapacity: float = HEAT_CAPACITY) -> dpde.BlendedEinsteinEOS:
    """The paper's EOS, scaled to a heat capacity."""
    capacities = reduced.heatCapacity(heatCapacity), reduced.heatCapacity(heatCapacity / 5)
    return dpde.BlendedEinsteinEOS(*capacities, reduced.temperature(1))


def tabulatedEOS() -> dpde.TabulatedEOS:
    """500 rows of the blended EOS."""
    temperatures = reduced.temperature(np.linspace(0, 5, 500))
    return dpde.TabulatedEOS(temperatures, blendedEOS().energy(temperatures))


@dataclass(frozen=True)
class Fluid:
    """Particles in random places, and so in random order, in a periodic box."""

    numParticles: int = 32_000
    #: "none", "custom" for CustomNonbondedForce or "soft" for SoftRepulsionForce.
    force: str = "none"
    density: float = DENSITY
    cutoff: float = 1
    numDimensions: int = 3
    #: Above 1, the particles are a spherical droplet in a box of this many times its volume.
    dilution: float = 1

    @property
    def edge(self) -> float:
        return (self.dilution * self.numParticles / self.density) ** (1 / self.numDimensions)

    def createPositions(self) -> np.ndarray:
        random = np.random.default_rng(1)
        if self.dilution == 1:
            return random.uniform(0, self.edge, (self.numParticles, 3)) * [1, 1, self.numDimensions - 2]
        directions = random.normal(size=(self.numParticles, 3))
        radii = (3 * self.numParticles / (4 * np.pi * self.density) * random.uniform(size=self.numParticles)) ** (1 / 3)
        return self.edge / 2 + directions * (radii / np.linalg.norm(directions, axis=1))[:, None]

    def createSystem(self) -> openmm.System:
        system = openmm.System()
        system.setDefaultPeriodicBoxVectors(*self.edge * np.eye(3))
        for _ in range(self.numParticles):
            system.addParticle(1)
        if self.force == "none":
            return system
        if self.force == "soft":
            force = dpde.SoftRepulsionForce(REPULSION, self.cutoff)
        else:
            force = openmm.CustomNonbondedForce(f"{REPULSION * self.cutoff / 2} * (1 - r / {self.cutoff})^2")
            force.setNonbondedMethod(force.CutoffPeriodic)
            force.setCutoffDistance(self.cutoff)
        for _ in range(self.numParticles):
            force.addParticle()
        system.addForce(force)
        return system

    def createIntegrator(self, eos: object = None, sigma: float = SIGMA, kappa: float = KAPPA) -> dpde.DPDEIntegrator:
        eos = eos or dpde.ClassicalEOS(reduced.heatCapacity(HEAT_CAPACITY))
        integrator = dpde.DPDEIntegrator(eos, sigma, reduced.conductivity(kappa), self.cutoff, STEP_SIZE)
        integrator.setUsesPeriodicBoundaryConditions(True)
        integrator.setNumDimensions(self.numDimensions)
        integrator.setRandomNumberSeed(1)
        return integrator

    def createContext(
        self, integrator: openmm.Integrator, platform: str = "CPU", properties: dict[str, str] | None = None
    ) -> openmm.Context:
        """A Context for any integrator, ready to step."""
        context = openmm.Context(
            self.createSystem(), integrator, openmm.Platform.getPlatformByName(platform), properties or {}
        )
        context.setPositions(self.createPositions())
        context.setVelocitiesToTemperature(reduced.temperature(1), 1)
        if isinstance(integrator, dpde.DPDEIntegrator):
            integrator.setInternalEnergiesToTemperature(reduced.temperature(1), 1)
        return context


def secondsPerStep(context: openmm.Context, steps: int, step: Callable[[int], None] | None = None) -> float:
    """Time some steps, until a device has really finished them."""
    start = time.perf_counter()
    (step or context.getIntegrator().step)(steps)
    if context.getPlatform().getName() not in ("CPU", "Reference"):
        context.getState(getVelocities=True)
    return (time.perf_counter() - start) / steps
