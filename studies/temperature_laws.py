"""Frozen particles between two reservoirs, with kappa in proportion to T^b.

The pair steps conduct as T^(b - 2), so T^(b - 1) is linear in space, and ln T for b = 1. The slope gives the heat flow.
"""

import numpy as np
import openmm
from _averages import timeAverage
from _fluids import KB, bare, classical
from _study import Study, createFigure
from fluids import Fluid, createSystem

from openmm_dpde import ReservoirEOS

COLD, HOT, HEAT_CAPACITY, KAPPA, SPACING = 0.5, 2, 2000, 1e4, 0.75
#: The flow has an error of first order in the step: 3 to 4% at a step of 0.05.
STEP = 0.01


def potential(temperature: np.ndarray | float, exponent: float) -> np.ndarray:
    """The integral of T^(b - 2), whose gradient is the heat flow."""
    return np.log(temperature) if exponent == 1 else np.power(temperature, exponent - 1.0) / (exponent - 1)


def chains(platform: str, exponent: float, length: int, count: int, samples: int) -> dict:
    """Chains along x, in which only neighbours are within the cutoff."""
    positions = np.array([(SPACING * i, 2 * chain, 0) for chain in range(count) for i in range(length)])
    fluid = Fluid(eos=classical(HEAT_CAPACITY), kappa=KAPPA, stepSize=STEP)
    integrator = fluid.createIntegrator()
    integrator.setUsesPeriodicBoundaryConditions(False)
    integrator.setTemperatureDependence(1 / KB, kappaExponent=exponent)
    for kind, temperature, end in ((1, COLD, 0), (2, HOT, length - 1)):
        integrator.setTypeEOS(kind, ReservoirEOS(temperature / KB))
        for chain in range(count):
            integrator.setParticleType(chain * length + end, kind)
    properties = {"Threads": "1"} if platform == "CPU" else {}
    system = createSystem(np.zeros(len(positions)))
    context = openmm.Context(system, integrator, openmm.Platform.getPlatform(platform), properties)
    context.setPositions(positions)
    integrator.setInternalEnergiesToTemperature(1 / KB, 1)
    integrator.step(round(3 * length**2 / STEP))

    temperatures, absorbed = [], [bare(integrator.getInternalEnergies())[::length].mean()]
    for _ in range(samples):
        integrator.step(200)
        temperatures.append(KB * bare(integrator.getInternalTemperatures()).reshape(count, length).mean(axis=0))
        absorbed.append(bare(integrator.getInternalEnergies())[::length].mean())
    return {"temperatures": temperatures, "flows": np.diff(absorbed) / (200 * STEP)}


def main() -> None:
    study = Study(__doc__)
    length, count = (9, 4) if study.quick else (17, 8)
    results = study.map(
        chains, [(b, length, count, study.size(200, 100)) for b in ((1, 2) if study.quick else (0, 1, 2, 3))]
    )
    figure, (left, right) = createFigure(1, 2)
    x, checks = np.linspace(0, 1, length), {}
    print("| b | largest distance from the line | heat flow | expected |")
    for index, ((exponent, *_), result) in enumerate(results.items()):
        low, high = potential(COLD, exponent), potential(HOT, exponent)
        scaled = timeAverage((potential(result["temperatures"], exponent) - low) / (high - low))
        flow, expected = timeAverage(result["flows"]), KAPPA * (1 - SPACING) ** 2 * (high - low) / (length - 1)
        worst = np.argmax(misfit := abs(scaled.mean - x))
        print(f"| {exponent} | {misfit[worst]:.4f} ± {scaled.error[worst]:.4f} | {flow:.2f} | {expected:.2f} |")
        left.errorbar(x, *timeAverage(result["temperatures"]), fmt=f"C{index}o-", ms=3, lw=1, label=f"b = {exponent}")
        right.errorbar(x, scaled.mean - x, scaled.error, fmt=f"C{index}o", ms=3, lw=1)
        # The law is for a continuum, and neighbours differ by up to a fifth in temperature.
        checks[f"b = {exponent}: the profile is straight to 1%"] = (
            abs(scaled.mean - x) <= 0.01 + 5 * scaled.error
        ).all()
        checks[f"b = {exponent}: the flow is right to 1%"] = (
            abs(flow.mean - expected) < 0.01 * expected + 5 * flow.error
        )
    left.set(xlabel="x / length", ylabel="temperature", title="κ ∝ T^b between two reservoirs")
    left.legend()
    right.axhline(0, color="gray", lw=1)
    right.set(
        xlabel="x / length", ylabel="share of the whole difference", title="T^(b − 1) or ln T, less a straight line"
    )
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
