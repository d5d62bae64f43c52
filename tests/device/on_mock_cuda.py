"""Runs in a process of its own, with a mock driver: `on_mock_cuda.py <driver> <task> [<argument>]`.

It prints, as JSON, what the driver was asked to do.
"""

import ctypes
import json
import sys

driver = ctypes.CDLL(sys.argv[1])  # before OpenMM looks for libcuda.so.1
driver.takeJournal.restype = ctypes.c_char_p

import openmm  # noqa: E402
from cases import TABLE  # noqa: E402
from systems import KB, fluid  # noqa: E402

from openmm_dpde import SoftRepulsionForce  # noqa: E402

COUNT = 32_000


def journalOf(action):
    driver.takeJournal()
    action()
    return [(name, int(size)) for name, size in map(str.split, driver.takeJournal().decode().splitlines())]


def exercise(precision):
    setup = fluid(COUNT, repulsion=25)
    integrator, force = setup.integrator, SoftRepulsionForce.cast(setup.system.getForce(0))
    context = openmm.Context(setup.system, integrator, openmm.Platform.getPlatform("CUDA"), {"Precision": precision})
    context.setPositions(setup.positions)
    integrator.setInternalEnergiesToTemperature(1 / KB)
    integrator.step(1)
    journals = {"plain": journalOf(lambda: integrator.step(1))}

    integrator.setTypeEOS(0, TABLE)
    integrator.setPerpendicularSigma(1)
    integrator.step(1)
    journals["general"] = journalOf(lambda: integrator.step(1))
    journals["energy"] = journalOf(integrator.computeTotalEnergy)

    # What is left of the calls to the device, each of which needs a current context.
    context.loadCheckpoint(context.createCheckpoint())
    integrator.getStatistics()
    force.setRepulsion(10)
    force.updateParametersInContext(context)
    integrator.step(1)
    return journals


def exerciseOwnList():
    """A triclinic box, and a SoftRepulsionForce whose cutoff is too long for the list of the other force."""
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
    return journalOf(lambda: context.getState(getForces=True))


def chosenPlatform():
    setup = fluid()
    return openmm.Context(setup.system, setup.integrator).getPlatform().getName()


TASKS = {"precision": exercise, "ownList": exerciseOwnList, "unnamed": chosenPlatform}
print(json.dumps(TASKS[sys.argv[2]](*sys.argv[3:])))
