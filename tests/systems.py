"""Small systems for the tests. Arguments are in reduced units unless they say otherwise."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import openmm

from openmm_dpde import DPDEIntegrator, SoftRepulsionForce

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "devtools"))
import fluids
from fluids import KB, PAPER, Fluid, bare, blended, classical, einstein  # noqa: F401


def createSystem(masses, box=None, *, repulsion=None, cutoff=1):
    """`box` is one edge, three edges or three vectors. With a `repulsion` there is a SoftRepulsionForce."""
    if repulsion is None:
        return fluids.createSystem(masses, box)
    force = SoftRepulsionForce(repulsion, cutoff)
    force.setUsesPeriodicBoundaryConditions(box is not None)
    return fluids.createSystem(masses, box, force)


def createIntegrator(eos=None, *, kappa=1, periodic=True, seed=1, **options):
    """`options` are fields of Fluid."""
    integrator = Fluid(eos=eos or classical(), kappa=kappa, **options).createIntegrator(seed)
    integrator.setUsesPeriodicBoundaryConditions(periodic)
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


def _setUp(model, numParticles, *, repulsion, eos=None, periodic=True, seed=1, **options):
    force = "none" if repulsion is None else "soft"
    model = replace(model, numParticles=numParticles, force=force, repulsion=repulsion, eos=eos or model.eos, **options)
    integrator = model.createIntegrator(seed)
    integrator.setUsesPeriodicBoundaryConditions(periodic)
    return Setup(model.createSystem(), integrator, model.randomPositions(seed))


def fluid(numParticles=192, eos=None, *, repulsion=None, **options):
    """Random positions in a periodic cube or square. It has no forces unless there is a `repulsion`.

    `options` are `periodic`, `seed` and the fields of Fluid.
    """
    return _setUp(Fluid(eos=classical(), kappa=1), numParticles, repulsion=repulsion, eos=eos, **options)


def standardFluid(numParticles=192, *, repulsion=25, **options):
    """Groot and Warren's fluid, with Cv = 60 and kappa = 50. `repulsion=None` takes its force away."""
    return _setUp(Fluid(), numParticles, repulsion=repulsion, **options)


def paperFluid(numParticles=1600, *, soft=False, **options):
    """The two-dimensional fluid of the paper's section 4: ideal, or with u = (1 - r/3)^2."""
    return _setUp(PAPER, numParticles, **{"repulsion": PAPER.repulsion if soft else None, **options})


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
