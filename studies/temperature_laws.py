"""Frozen particles between two reservoirs, with kappa in proportion to T^b.

The pair steps conduct as T^(b - 2), so T^(b - 1) is linear in space, and ln T for b = 1. The slope gives the heat flow.
"""

import numpy as np
import openmm
from _averages import average
from _fluids import KB, bare, classical
from _study import Study, createFigure
from fluids import Fluid, createSystem
from scipy.optimize import fsolve

from openmm_dpde import ReservoirEOS

COLD, HOT, HEAT_CAPACITY, KAPPA, SPACING, STEP = 0.5, 2, 2000, 1e4, 0.75, 0.01
#: Kappa times the squared weight of two neighbours.
CONDUCTANCE = KAPPA * (1 - SPACING) ** 2


def potential(temperature: np.ndarray | float, exponent: float) -> np.ndarray:
    """The integral of T^(b - 2), whose gradient is the heat flow."""
    return np.log(temperature) if exponent == 1 else np.power(temperature, exponent - 1.0) / (exponent - 1)


def steadyState(exponent: float, length: int) -> tuple[np.ndarray, float, float]:
    """The temperatures between the ends of a chain, its heat flow, and a bound on the relative error of both.

    A move relaxes a pair by a share h. It finds the pair h/2 further apart than on average, since the moves with the
    other neighbours came before. Metropolis refuses only moves against the gradient, which adds from 0 to h/2 to the
    flow. So the step raises the flow by 3h/4 ± h/4. The scatter of temperatures raises the mean of kappa by
    b (b + 3) / (4 Cv), which is below 5 / Cv.
    """

    def links(inner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        temperatures, slopes = np.r_[COLD, inner, HOT], np.r_[0, 1 / (HEAT_CAPACITY * inner**2), 0]
        conductances = CONDUCTANCE * ((temperatures[1:] + temperatures[:-1]) / 2) ** exponent
        h = conductances * STEP * (slopes[1:] + slopes[:-1])
        return -conductances * np.diff(1 / temperatures) * (1 + 3 * h / 4), h

    inner = fsolve(lambda inner: np.diff(links(inner)[0]), np.geomspace(COLD, HOT, length)[1:-1])
    flows, h = links(inner)
    return inner, flows[0], h.max() / 4 + 5 / HEAT_CAPACITY


def chains(platform: str, exponent: float, length: int, count: int, samples: int) -> dict:
    """Chains along x, in which only neighbours are within the cutoff. Each gives one independent sample."""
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

    temperatures, before = [], bare(integrator.getInternalEnergies())
    for _ in range(samples):
        integrator.step(200)
        temperatures.append(KB * bare(integrator.getInternalTemperatures()).reshape(count, length))
    absorbed = (bare(integrator.getInternalEnergies()) - before)[::length]
    return {"temperatures": np.mean(temperatures, axis=0), "flows": absorbed / (samples * 200 * STEP)}


def main() -> None:
    study = Study(__doc__)
    length, count = (9, 16) if study.quick else (17, 32)
    results = study.map(
        chains, [(b, length, count, study.size(200, 100)) for b in ((1, 2) if study.quick else (0, 1, 2, 3))]
    )
    figure, (left, right) = createFigure(1, 2)
    x, checks = np.linspace(0, 1, length), {}
    print("| b | largest distance from the line | heat flow | expected | in the continuum |")
    for index, ((exponent, *_), result) in enumerate(results.items()):
        low, high = potential(COLD, exponent), potential(HOT, exponent)
        scaled = average((potential(result["temperatures"], exponent) - low) / (high - low))
        profile, flow = average(result["temperatures"][:, 1:-1]), average(result["flows"])
        expectedProfile, expectedFlow, bias = steadyState(exponent, length)
        worst = np.argmax(misfit := abs(scaled.mean - x))
        print(
            f"| {exponent} | {misfit[worst]:.4f} ± {scaled.error[worst]:.4f} | {flow:.2f} "
            f"| {expectedFlow:.2f} ± {bias * expectedFlow:.2f} | {CONDUCTANCE * (high - low) / (length - 1):.2f} |"
        )
        left.errorbar(x, *average(result["temperatures"]), fmt=f"C{index}o-", ms=3, lw=1, label=f"b = {exponent}")
        right.errorbar(x, scaled.mean - x, scaled.error, fmt=f"C{index}o", ms=3, lw=1)
        checks[f"b = {exponent}: the profile is right"] = profile.agreesWith(expectedProfile, bias * expectedProfile)
        checks[f"b = {exponent}: the flow is right"] = flow.agreesWith(expectedFlow, bias * expectedFlow)
    left.set(xlabel="x / length", ylabel="temperature", title="κ ∝ T^b between two reservoirs")
    left.legend()
    right.axhline(0, color="gray", lw=1)
    right.set(
        xlabel="x / length", ylabel="share of the whole difference", title="T^(b − 1) or ln T, less a straight line"
    )
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
