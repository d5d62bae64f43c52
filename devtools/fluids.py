"""The fluids that tests, studies and benchmarks share. Arguments are in reduced units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import openmm
from fluid_forces import POTENTIALS
from numpy.typing import ArrayLike
from openmm import unit

from openmm_dpde import BlendedEinsteinEOS, ClassicalEOS, DPDEIntegrator, EinsteinEOS

#: In kJ/mol/K. A reduced temperature T is T / KB kelvin.
KB = 0.00831446261815324


def bare(quantity: unit.Quantity) -> Any:
    """A Quantity as a number or an array in OpenMM's units."""
    return quantity.value_in_unit_system(unit.md_unit_system)


def classical(heatCapacity: float = 5) -> ClassicalEOS:
    return ClassicalEOS(heatCapacity * KB)


def einstein(heatCapacity: float = 5, einsteinTemperature: float = 1) -> EinsteinEOS:
    return EinsteinEOS(heatCapacity * KB, einsteinTemperature / KB)


def blended(heatCapacity: float = 5, baseline: float = 1, einsteinTemperature: float = 1) -> BlendedEinsteinEOS:
    return BlendedEinsteinEOS(heatCapacity * KB, baseline * KB, einsteinTemperature / KB)


def createSystem(masses: ArrayLike, box: Any = None, force: openmm.Force | None = None) -> openmm.System:
    """`box` is one edge, three edges or three vectors. The `force` gets a particle for each mass."""
    system = openmm.System()
    for mass in masses:
        system.addParticle(float(mass))
        if force is not None:
            force.addParticle()
    if box is not None:
        system.setDefaultPeriodicBoxVectors(*(box if np.ndim(box) == 2 else np.eye(3) * box))
    if force is not None:
        system.addForce(force)
    return system


class Frame(NamedTuple):
    positions: np.ndarray
    velocities: np.ndarray
    energies: np.ndarray
    potential: float = 0


def getFrame(context: openmm.Context) -> Frame:
    state = context.getState(positions=True, velocities=True, energy=True)
    vectors = state.getPositions(asNumpy=True), state.getVelocities(asNumpy=True)
    return Frame(*map(bare, (*vectors, context.getIntegrator().getInternalEnergies(), state.getPotentialEnergy())))


@dataclass(frozen=True)
class Fluid:
    """Particles in a periodic box. With the force "soft", the defaults are the standard fluid of Groot and Warren."""

    numParticles: int = 32_000
    #: A key of POTENTIALS.
    force: str = "none"
    eos: Any = classical(60)  # noqa: RUF009 (it is immutable)
    sigma: float = 3
    kappa: float = 50
    cutoff: float = 1
    stepSize: float = 0.01
    repulsion: float = 25
    #: One mass, or several that take turns.
    masses: Any = 1
    dimensions: int = 3
    density: float = 3
    #: Three edges, for a box that is not the cube which the density gives.
    box: tuple[float, float, float] | None = None

    @property
    def edges(self) -> np.ndarray:
        return np.array(self.box or [(self.numParticles / self.density) ** (1 / self.dimensions)] * 3, float)

    def randomPositions(self, seed: int | np.random.Generator = 1) -> np.ndarray:
        return np.random.default_rng(seed).uniform(0, self.edges, (self.numParticles, 3)) * [1, 1, self.dimensions - 2]

    def createSystem(self) -> openmm.System:
        force = POTENTIALS[self.force].createForce(self)
        return createSystem(np.resize(self.masses, self.numParticles), self.edges, force)

    def createIntegrator(self, seed: int = 1) -> DPDEIntegrator:
        integrator = DPDEIntegrator(self.eos, self.sigma, self.kappa / KB, self.cutoff, self.stepSize)
        integrator.setUsesPeriodicBoundaryConditions(True)
        integrator.setNumDimensions(self.dimensions)
        integrator.setRandomNumberSeed(seed)
        return integrator

    def createContext(
        self, integrator: openmm.Integrator, platform: str, properties: dict | None = None, start: Frame | None = None
    ) -> openmm.Context:
        """For any integrator. Without a `start`, positions are random and all else is drawn at T = 1."""
        context = openmm.Context(
            self.createSystem(), integrator, openmm.Platform.getPlatform(platform), properties or {}
        )
        isDPDE = isinstance(integrator, DPDEIntegrator)
        if start is None:
            context.setPositions(self.randomPositions())
            context.setVelocitiesToTemperature(1 / KB, 1)
            if isDPDE:
                integrator.setInternalEnergiesToTemperature(1 / KB, 1)
        else:
            context.setPositions(start.positions)
            context.setVelocities(start.velocities)
            if isDPDE:
                integrator.setInternalEnergies(start.energies)
        return context


#: Section 4 of the paper. Its soft potential, (1 - r/3)^2, has a force of 2/3 at r = 0.
PAPER = Fluid(1600, eos=blended(), sigma=2**0.5, kappa=1, cutoff=3, repulsion=2 / 3, dimensions=2, density=1)
