"""Takes every kernel through its branches in a few steps. .ci/race-check runs it on Oclgrind, which is slow."""

from cases import MIXTURE, scatter, withMolecules
from conftest import Target
from replay import replayStep

from openmm_dpde import LocalDensityForce


def check(name, precision, case):
    platform = Target("OpenCL", precision)
    context = case.start(platform)
    assert "Oclgrind" in platform.openmmPlatform.getPropertyValue(context, "DeviceName")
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

case, manyBody = scatter(repulsion=10, stepSize=0.01), LocalDensityForce("rho^2", 0.8)
system = case.createSystem()
for _ in case.positions:
    manyBody.addParticle()
system.addForce(manyBody)
case.createSystem = lambda: system
context = case.start(Target("OpenCL", "single"))
context.getIntegrator().step(1)
print(f"a density pass: the mean is {manyBody.getDensities(context).mean()}")
