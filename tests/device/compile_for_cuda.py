"""`compile_for_cuda.py <task> [<argument>]` uses our CUDA programs, for `cuda_emulator.runWithRealNvrtc`."""

import sys

import openmm
from cases import TABLE
from systems import KB, fluid


def exercise(precision):
    setup = fluid(3000, repulsion=25)
    integrator = setup.integrator
    context = openmm.Context(setup.system, integrator, openmm.Platform.getPlatform("CUDA"), {"Precision": precision})
    context.setPositions(setup.positions)
    integrator.setInternalEnergiesToTemperature(1 / KB)
    integrator.step(1)
    integrator.setTypeEOS(0, TABLE)
    integrator.setPerpendicularSigma(1)
    integrator.step(1)
    integrator.computeTotalEnergy()


def exerciseBesideStockForce():
    """A triclinic box, and a SoftRepulsionForce beside a force that has OpenMM's neighbour list."""
    setup = fluid(repulsion=25)
    setup.system.setDefaultPeriodicBoxVectors([4, 0, 0], [1, 4, 0], [1, 1, 4])
    other = openmm.CustomNonbondedForce("r")
    other.setNonbondedMethod(other.CutoffPeriodic)
    other.setCutoffDistance(0.5)
    for _ in setup.positions:
        other.addParticle()
    setup.system.addForce(other)
    context = openmm.Context(setup.system, openmm.VerletIntegrator(0.01), openmm.Platform.getPlatform("CUDA"))
    context.setPositions(setup.positions)
    context.getState(getForces=True)


def printChosenPlatform():
    setup = fluid()
    print(openmm.Context(setup.system, setup.integrator).getPlatform().getName())


TASKS = {"precision": exercise, "beside": exerciseBesideStockForce, "unnamed": printChosenPlatform}

if __name__ == "__main__":
    TASKS[sys.argv[1]](*sys.argv[2:])
