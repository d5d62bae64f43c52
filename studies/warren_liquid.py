"""The density and the surface tension of Warren's many-body liquid (Phys. Rev. E 68, 066702), from a slab."""

import numpy as np
import openmm
from _averages import average
from _study import Study, createFigure

import openmm_dpde as dpde
from openmm_dpde import reduced

PUBLISHED = {"density": 6.08, "tension": 7.45}
WIDTH, THICKNESS, LENGTH, BINS = 6, 8, 20, 80


def run(platform: str, seed: int, samples: int) -> dict:
    count = round(PUBLISHED["density"] * THICKNESS * WIDTH**2)
    system = openmm.System()
    system.setDefaultPeriodicBoxVectors(*np.diag([WIDTH, WIDTH, LENGTH]))
    repulsion = dpde.LocalDensityForce(f"{np.pi * 0.75**4 / 30 * 25}*rho^2", 0.75, "quadratic")
    attraction = dpde.SoftRepulsionForce(-40, 1)
    for _ in range(count):
        system.addParticle(1), attraction.addParticle(), repulsion.addParticle()
    system.addForce(attraction), system.addForce(repulsion)
    integrator = dpde.DPDEIntegrator(dpde.ReservoirEOS(reduced.temperature(1)), 3, 0, 1, 0.01)
    integrator.setRandomNumberSeed(seed)
    properties = {"Threads": "1"} if platform == "CPU" else {}
    context = openmm.Context(system, integrator, openmm.Platform.getPlatform(platform), properties)
    corner = np.array([0, 0, (LENGTH - THICKNESS) / 2])
    context.setPositions(corner + np.random.default_rng(seed).uniform(0, (WIDTH, WIDTH, THICKNESS), (count, 3)))
    for _ in range(20):  # or the overlaps of the random start would tear the slab apart
        context.setVelocities(np.zeros((count, 3)))
        integrator.step(10)
    integrator.step(500)
    profiles, tensions = [], []
    for _ in range(samples):
        integrator.step(5)
        xx, yy, zz = np.diag(dpde.computePressureTensor(context) / reduced.pressure(1))
        tensions.append(LENGTH / 2 * (zz - (xx + yy) / 2))
        profiles.append(dpde.computeProfile(context, "z", BINS).numberDensity * openmm.unit.nanometer**3)
    return {"profile": np.mean(profiles, axis=0), "tension": np.mean(tensions)}


def main() -> None:
    study = Study(__doc__)
    runs = study.map(run, [(seed, study.size(1000, 40)) for seed in range(1, 5 if study.quick else 9)]).values()
    z = (np.arange(BINS) + 0.5) * LENGTH / BINS - LENGTH / 2
    found = {
        "density": average([result["profile"][abs(z) < 2].mean() for result in runs]),
        "tension": average([result["tension"] for result in runs]),
    }
    for name, estimate in found.items():
        print(f"{name}: {estimate:.3f}; published {PUBLISHED[name]}")
    figure, axes = createFigure(1, 1)
    axes.plot(z, np.mean([result["profile"] for result in runs], axis=0))
    axes.axhline(PUBLISHED["density"], color="gray", lw=1, ls="--")
    axes.set(xlabel="z", ylabel="density")
    # The published values have three digits, and an error of their own from the time step.
    checks = {
        f"the {name} is Warren's to 1% and five errors": abs(mean - PUBLISHED[name])
        < 0.01 * PUBLISHED[name] + 5 * error
        for name, (mean, error) in found.items()
    }
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
