"""Takes every kernel through its branches in a few steps. .ci/race-check runs it on Oclgrind, which is slow."""

from bead_models import BeadCase, table, thermal
from cases import MIXTURE, scatter, withMolecules
from conftest import Target
from replay import replayStep
from systems import classical

from openmm_dpde import (
    BodyForce,
    BoxDeformation,
    Exp6Force,
    HeatBath,
    LocalDensityForce,
    PlanarWall,
    Reaction,
    ReactiveEOS,
    Species,
    computePressure,
)


def startOnOclgrind(case, platform):
    context = case.start(platform)
    assert "Oclgrind" in platform.openmmPlatform.getPropertyValue(context, "DeviceName")
    return context


def check(name, precision, case):
    platform = Target("OpenCL", precision)
    context = startOnOclgrind(case, platform)
    attempted = replayStep(case, platform, context).counts[0, 0]
    integrator = context.getIntegrator()
    integrator.setUseEnergyProjection(True)
    integrator.step(1)
    print(f"{name}: {attempted} pair steps agree with the oracle", flush=True)


check("one work group, with the soft force", "mixed", scatter(repulsion=10, stepSize=0.1))
check("a launch for each phase", "single", scatter((8, 8, 6), count=600))
droplet = withMolecules(scatter(6, count=600, **MIXTURE), sites=True)
droplet.box = None
check("hashed cells, beads and a mixture", "double", droplet)
crowd = scatter((6, 6, 8), count=400, stepSize=0.01)
crowd.positions[:70] = 1 + crowd.positions[:70] / 9
check("a cell of several layers", "mixed", crowd)


def withForces(case, *forces):
    system = case.createSystem()
    for force in forces:
        for _ in case.positions if hasattr(force, "addParticle") else ():
            force.addParticle()
        system.addForce(force)
    case.createSystem = lambda: system
    return case


manyBody = LocalDensityForce("rho^2", 0.8)
context = startOnOclgrind(withForces(scatter(repulsion=10, stepSize=0.01), manyBody), Target("OpenCL", "single"))
context.getIntegrator().step(1)
print(
    f"a density pass: the mean is {manyBody.getDensities(context).mean()}, and the pressure {computePressure(context)}"
)

driving = {"masses": [1, 2, 0], "wallVelocities": {0: (1, 0.5, 0)}, "laws": (1, 1, 2), "stepSize": 0.01}
check("moving walls and temperature laws", "single", scatter(**driving))


def drive(name, case):
    context = startOnOclgrind(case, Target("OpenCL", "mixed"))
    integrator = context.getIntegrator()
    integrator.addHeatSource("sin(x + t)")
    integrator.setRecordFluxes(True)
    integrator.setUseEnergyProjection(True)
    integrator.step(1)
    print(f"{name}: the heat flux is {integrator.getIntegratedFluxes().heat}", flush=True)


drive("sources and fluxes", scatter(repulsion=10, **driving))
species = [Species("a", table(2, 40), 3), Species("b", classical(3))]
burning = thermal(ReactiveEOS(species, [Reaction({"a": 1}, {"b": 1}, 100, 1)]), densityCutoff=1.25)
start = scatter(3, count=80)
drive(
    "reactions and thermal pressure",
    BeadCase(start.positions, start.box, eos=burning, amounts={"a": 1, "b": 2}, **driving),
)

lucy = ReactiveEOS(species, [Reaction({"a": 1}, {"b": 1}, 100, 1)], rateTemperature="lucy")
case = BeadCase(start.positions, start.box, eos=lucy, amounts={"a": 1, "b": 2}, stepSize=0.001)
exp6 = Exp6Force({"a": (11, 0.01, 0.05), "b": (14, 0.01, 0.07)}, 1)
drive("sites under shear", withForces(case, exp6, BoxDeformation({"xy": 1, "zz": -0.1})))
case = scatter(3, count=80, stepSize=0.05)
case.box = case.box * [3, 1, 1]
wall = PlanarWall("x", -0.01, velocity=(2, 1, 0), sigma=3, kappa=100, temperature=100)
drive("a wall, a bath and a body force", withForces(case, wall, HeatBath(100, 100), BodyForce("m*sin(y)")))
