"""A step starts from the forces that the last one left. They must never be stale.

Without friction a step is velocity Verlet, so its result tells which forces it began with.
"""

import numpy as np
import openmm
import pytest
from systems import bare, fluid, getBox, getPositions, getVelocities

from openmm_dpde import SoftRepulsionForce

N, STEP = 96, 0.01


class Bench:
    """A soft fluid in force group 0, and a field in group 1."""

    def __init__(self, platform, *, extraForce=None, compoundWith=None):
        setup = fluid(N, repulsion=25, sigma=0, kappa=0, stepSize=STEP)
        self.system, self.integrator = setup.system, setup.integrator
        self.soft = SoftRepulsionForce.cast(self.system.getForce(0))
        self.field = openmm.CustomExternalForce("-strength*charge*x")
        self.field.addGlobalParameter("strength", 1)
        self.field.addPerParticleParameter("charge")
        for i in range(N):
            self.field.addParticle(i, [3])
        self.field.setForceGroup(1)
        self.system.addForce(self.field)
        if extraForce:
            self.system.addForce(extraForce)
        self.outer = self.integrator
        if compoundWith:
            self.outer = openmm.CompoundIntegrator()
            self.outer.addIntegrator(self.integrator)
            self.outer.addIntegrator(compoundWith)
        self.context = platform.createContext(self.system, self.outer)
        self.context.setPositions(setup.positions)
        self.context.setVelocitiesToTemperature(120, 1)
        self.integrator.setInternalEnergiesToTemperature(120, 1)
        self.groups = -1
        self.outer.step(2)

    def trueForces(self, positions):
        """From a new Reference Context, which has nothing saved."""
        platform = openmm.Platform.getPlatformByName("Reference")
        fresh = openmm.Context(self.system, openmm.VerletIntegrator(STEP), platform)
        fresh.setPeriodicBoxVectors(*getBox(self.context))
        fresh.setParameter("strength", self.context.getParameter("strength"))
        fresh.setPositions(positions)
        return bare(fresh.getState(getForces=True, groups=self.groups).getForces(asNumpy=True))

    def checkStep(self):
        # The start is worked out from the end, since a barostat moves particles within step().
        before = getVelocities(self.context)
        self.outer.step(1)
        end = getPositions(self.context)
        used = 2 * (getVelocities(self.context) - before) / STEP - self.trueForces(end)
        start = end - STEP * (before + STEP / 2 * used)
        np.testing.assert_allclose(used, self.trueForces(start), atol=2e-3)


def setPositions(bench):
    bench.context.setPositions(getPositions(bench.context)[::-1].copy())


def setParameter(bench):
    bench.context.setParameter("strength", 2)


def updateOpenMMsForce(bench):
    bench.field.setParticleParameters(0, 0, [-3])
    bench.field.updateParametersInContext(bench.context)


def updateOurForce(bench):
    bench.soft.setRepulsion(50)
    bench.soft.updateParametersInContext(bench.context)


def changeBox(bench):
    bench.context.setPeriodicBoxVectors(*getBox(bench.context) * 1.1)


def minimize(bench):
    platform = bench.context.getPlatform()
    if platform.getName() == "OpenCL" and "Portable" in platform.getPropertyValue(bench.context, "OpenCLPlatformName"):
        pytest.skip("OpenMM's own minimizer crashes on PoCL")
    openmm.LocalEnergyMinimizer.minimize(bench.context, maxIterations=3)


def getForcesOfOneGroup(bench):
    bench.context.getState(getForces=True, groups={1})


def getEnergyOnly(bench):
    """This clears the forces on a device. Reference and CPU put theirs back."""
    bench.context.getState(getEnergy=True)


def getEnergyOfOneGroup(bench):
    bench.context.getState(getEnergy=True, groups={1})


def moveAndGetEnergyOnly(bench):
    """OpenMM's record of the last evaluation then names all groups, but the forces are those of the old positions."""
    setPositions(bench)
    getEnergyOnly(bench)


def computeTotalEnergy(bench):
    bench.integrator.computeTotalEnergy()


def integrateOneGroup(bench):
    bench.integrator.setIntegrationForceGroups({1})
    bench.groups = {1}


def integrateOneGroupAndGetAllForces(bench):
    integrateOneGroup(bench)
    bench.integrator.step(1)
    bench.context.getState(getForces=True)


def loadCheckpoint(bench):
    checkpoint = bench.context.createCheckpoint()
    setPositions(bench)
    bench.integrator.step(1)
    bench.context.loadCheckpoint(checkpoint)


def loadState(bench):
    state = bench.context.getState(getPositions=True, getIntegratorParameters=True)
    setPositions(bench)
    bench.integrator.step(1)
    bench.context.setState(state)


@pytest.mark.parametrize(
    "disturb",
    [
        setPositions,
        setParameter,
        updateOpenMMsForce,
        updateOurForce,
        changeBox,
        minimize,
        getForcesOfOneGroup,
        getEnergyOnly,
        getEnergyOfOneGroup,
        moveAndGetEnergyOnly,
        computeTotalEnergy,
        integrateOneGroup,
        integrateOneGroupAndGetAllForces,
        loadCheckpoint,
        loadState,
    ],
)
def test_forces_are_current_after(eachPlatform, disturb):
    bench = Bench(eachPlatform)
    disturb(bench)
    bench.checkStep()


def driftOnly():
    """It moves particles without evaluating a force."""
    integrator = openmm.CustomIntegrator(0.05)
    integrator.addComputePerDof("x", "x + dt*v")
    return integrator


@pytest.mark.parametrize("create", [lambda: openmm.LangevinMiddleIntegrator(120, 1, STEP), driftOnly])
def test_forces_are_current_after_a_switch_in_a_compound_integrator(eachPlatform, create):
    bench = Bench(eachPlatform, compoundWith=create())
    energies = bare(bench.integrator.getInternalEnergies())
    bench.outer.setCurrentIntegrator(1)
    bench.outer.step(2)
    bench.outer.setCurrentIntegrator(0)
    np.testing.assert_array_equal(bare(bench.integrator.getInternalEnergies()), energies)
    bench.checkStep()


@pytest.mark.filterwarnings("ignore:The MonteCarloBarostat trades energy")
def test_forces_are_current_after_barostat_moves(eachPlatform):
    barostat = openmm.MonteCarloBarostat(1500, 120, 1)
    barostat.setRandomNumberSeed(1)
    bench = Bench(eachPlatform, extraForce=barostat)
    accepted = set()
    for _ in range(40):
        edge = getBox(bench.context)[0, 0]
        bench.checkStep()
        accepted.add(getBox(bench.context)[0, 0] != edge)
    assert accepted == {True, False}


def test_forces_are_current_after_an_update_inside_a_custom_cv_force(reference):
    inner, outer = openmm.HarmonicBondForce(), openmm.CustomCVForce("bond")
    inner.addBond(0, 1, 0, 1)
    outer.addCollectiveVariable("bond", inner)
    bench = Bench(reference, extraForce=outer)
    innerContext = outer.getInnerContext(bench.context)
    copy = innerContext.getSystem().getForce(0)
    for force in (inner, copy):
        force.setBondParameters(0, 0, 1, 0, 10)
    copy.updateParametersInContext(innerContext)
    bench.checkStep()


def test_forces_are_current_after_an_update_of_an_amoeba_force(reference):
    force = openmm.AmoebaWcaDispersionForce()
    for _ in range(N):
        force.addParticle(0.2, 0.1)
    bench = Bench(reference, extraForce=force)
    for i in range(N):
        force.setParticleParameters(i, 0.3, 10)
    force.updateParametersInContext(bench.context)
    bench.checkStep()
