"""Small systems for the tests. Arguments are in reduced units unless they say otherwise."""

from dataclasses import dataclass

import numpy as np
import openmm
from openmm import unit

from openmm_dpde import BlendedEinsteinEOS, ClassicalEOS, DPDEIntegrator, EinsteinEOS, SoftRepulsionForce

#: In kJ/mol/K. A reduced temperature T is T / KB kelvin.
KB = 0.00831446261815324


def bare(quantity):
    """A Quantity as a number or an array in OpenMM's units."""
    return quantity.value_in_unit_system(unit.md_unit_system)


def classical(heatCapacity=5):
    return ClassicalEOS(heatCapacity * KB)


def einstein(heatCapacity=5, einsteinTemperature=1):
    return EinsteinEOS(heatCapacity * KB, einsteinTemperature / KB)


def blended(heatCapacity=5, baseline=1, einsteinTemperature=1):
    return BlendedEinsteinEOS(heatCapacity * KB, baseline * KB, einsteinTemperature / KB)


def createSystem(masses, box=None, *, repulsion=None, cutoff=1):
    """`box` is one edge, three edges or three vectors. With a `repulsion` there is a SoftRepulsionForce."""
    system = openmm.System()
    for mass in masses:
        system.addParticle(float(mass))
    if box is not None:
        system.setDefaultPeriodicBoxVectors(*(box if np.ndim(box) == 2 else np.eye(3) * box))
    if repulsion is not None:
        force = SoftRepulsionForce(repulsion, cutoff)
        force.setUsesPeriodicBoundaryConditions(box is not None)
        for _ in masses:
            force.addParticle()
        system.addForce(force)
    return system


def createIntegrator(eos=None, *, sigma=3, kappa=1, cutoff=1, stepSize=0.01, periodic=True, dimensions=3, seed=1):
    integrator = DPDEIntegrator(eos or classical(), sigma, kappa / KB, cutoff, stepSize)
    integrator.setUsesPeriodicBoundaryConditions(periodic)
    integrator.setNumDimensions(dimensions)
    integrator.setRandomNumberSeed(seed)
    return integrator


@dataclass
class Setup:
    """A System and an integrator, both still free to change, and positions for them."""

    system: openmm.System
    integrator: DPDEIntegrator
    positions: np.ndarray

    def start(self, platform, temperature=1, internalTemperature=None, *, seed=1, threads=1):
        """A Context that is ready to step. `platform` is the value of a fixture."""
        context = platform.createContext(self.system, self.integrator, threads)
        context.setPositions(self.positions)
        context.computeVirtualSites()
        thermalize(context, temperature, internalTemperature, seed=seed)
        return context


def thermalize(context, temperature=1, internalTemperature=None, *, seed=1):
    """Draw velocities and internal energies."""
    internal = temperature if internalTemperature is None else internalTemperature
    context.setVelocitiesToTemperature(temperature / KB, seed)
    context.getIntegrator().setInternalEnergiesToTemperature(np.divide(internal, KB), seed)


def fluid(numParticles=192, eos=None, *, density=3, masses=1, repulsion=None, dimensions=3, seed=1, **options):
    """Random positions in a periodic cube or square. It has no forces unless there is a `repulsion`.

    `options` go to `createIntegrator`.
    """
    edge = (numParticles / density) ** (1 / dimensions)
    positions = np.random.default_rng(seed).uniform(0, edge, (numParticles, 3))
    positions[:, dimensions:] = 0
    system = createSystem(np.resize(masses, numParticles), edge, repulsion=repulsion, cutoff=options.get("cutoff", 1))
    return Setup(system, createIntegrator(eos, dimensions=dimensions, seed=seed, **options), positions)


def standardFluid(numParticles=192, **options):
    """Groot and Warren's fluid, with Cv = 60 and kappa = 50. `repulsion=None` takes its force away."""
    return fluid(numParticles, **{"eos": classical(60), "repulsion": 25, "sigma": 3, "kappa": 50, **options})


def paperFluid(numParticles=1600, *, soft=False, **options):
    """The two-dimensional fluid of the paper's section 4: ideal, or with u = (1 - r/3)^2."""
    defaults = {"eos": blended(), "density": 1, "dimensions": 2, "cutoff": 3, "sigma": 2**0.5, "kappa": 1}
    return fluid(numParticles, **{**defaults, "repulsion": 2 / 3 if soft else None, **options})


def getPositions(context):
    return bare(context.getState(getPositions=True).getPositions(asNumpy=True))


def getVelocities(context):
    return bare(context.getState(getVelocities=True).getVelocities(asNumpy=True))


def getEnergies(context):
    """The internal energies."""
    return bare(context.getIntegrator().getInternalEnergies())


def getMasses(system):
    return np.array([bare(system.getParticleMass(i)) for i in range(system.getNumParticles())])


def getBox(context):
    return bare(context.getState().getPeriodicBoxVectors(asNumpy=True))


def snapshot(context):
    """Positions, velocities and internal energies as one array of 7 columns, to compare runs."""
    return np.column_stack([getPositions(context), getVelocities(context), getEnergies(context)])
