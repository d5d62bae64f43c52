"""Takes every kernel through its branches in a few steps. .ci/race-check runs it on Oclgrind, which is slow."""

from cases import MIXTURE, scatter, withMolecules
from conftest import Target
from replay import replayStep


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
