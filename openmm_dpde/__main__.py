"""``python -m openmm_dpde`` runs a small fluid on every platform, and says why any is absent."""

import sys

import numpy as np
import openmm

from . import ClassicalEOS, DPDEIntegrator, SoftRepulsionForce, __version__, reduced
from ._loader import PLATFORMS, absentPlatforms

CURES = {
    "OpenCL": "It needs an OpenCL driver: your GPU vendor's, or PoCL.",
    "CUDA": 'It needs an NVIDIA driver and `pip install ".[cuda]"`.',
}


def _createFluid(platform: str | None = None) -> openmm.Context:
    system = openmm.System()
    system.setDefaultPeriodicBoxVectors(*4 * np.eye(3))
    force = SoftRepulsionForce(25, 1)
    for _ in range(192):
        system.addParticle(1)
        force.addParticle()
    system.addForce(force)
    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(2)), 3, reduced.conductivity(1), 1, 0.002)
    integrator.setRandomNumberSeed(1)
    if platform is None:
        return openmm.Context(system, integrator)
    return openmm.Context(system, integrator, openmm.Platform.getPlatformByName(platform))


def _exercise(context: openmm.Context) -> str:
    """Run the fluid, and describe the result. Raises if it is wrong."""
    integrator = context.getIntegrator()
    context.setPositions(np.random.default_rng(1).uniform(0, 4, (192, 3)))
    context.setVelocitiesToTemperature(reduced.temperature(1), 1)
    integrator.setInternalEnergiesToTemperature(reduced.temperature(1), 1)
    start = integrator.computeTotalEnergy()
    integrator.step(50)
    error = abs(integrator.computeTotalEnergy() / start - 1)
    moves = integrator.getStatistics().friction
    if not (error < 1e-3 and moves.rejected < 0.1 * moves.attempted):
        raise openmm.OpenMMException(f"the energy changed by {error:.1e}, and the friction steps were {moves}")
    return f"{moves.attempted} pair steps kept the energy within {error:.0e}"


def _whyAbsent(platform: str) -> str | None:
    if platform in absentPlatforms:
        return absentPlatforms[platform]
    # A driver may have no usable device. OpenMM's own integrator tells that apart from a fault of ours.
    system = openmm.System()
    system.addParticle(1)
    try:
        openmm.Context(system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName(platform))
    except openmm.OpenMMException as error:
        return str(error)
    return None


def main() -> int:
    print(f"openmm-dpde {__version__} on OpenMM {openmm.__version__}")
    failed = False
    for name in PLATFORMS:
        if reason := _whyAbsent(name):
            print(f"{name:<10} absent: {reason}. {CURES.get(name, '')}")
            failed |= name not in CURES
            continue
        try:
            print(f"{name:<10} works: {_exercise(_createFluid(name))}")
        except openmm.OpenMMException as error:
            print(f"{name:<10} FAILS: {error}")
            failed = True
    if not failed:
        print(f"With no platform named, DPDE runs on {_createFluid().getPlatform().getName()}.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
