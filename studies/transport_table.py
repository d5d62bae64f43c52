"""The standard fluid's transport coefficients over sigma and kappa, by examples/transport_coefficients.py."""

import sys
from pathlib import Path

import numpy as np
import openmm
from _averages import average
from _study import Study, createFigure

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "examples"))
from transport_coefficients import KB, createStandardFluid, measure


def coefficients(platform: str, box: tuple, sigma: float, kappa: float, steps: int) -> dict:
    properties = {"Threads": "1"} if platform == "CPU" else {}
    context = createStandardFluid(box, sigma, kappa, openmm.Platform.getPlatform(platform), properties)
    return {"blocks": measure(context, steps, quiet=True) / [1, 1, KB, 1]}


def main() -> None:
    study = Study(__doc__)
    box, sigmas, kappas = ((3, 8, 3), (3,), (50, 2000)) if study.quick else ((5, 14, 5), (1.5, 3, 6), (50, 500, 2000))
    steps = study.size(20_000, 4000)
    results = study.map(coefficients, [(box, sigma, kappa, steps) for sigma in sigmas for kappa in kappas])
    figure, (left, right) = createFigure(1, 2)
    checks = {}
    for sigma in sigmas:
        blocks = np.array([results[box, sigma, kappa, steps]["blocks"] for kappa in kappas])
        # Conduction does not move particles, so all values of kappa serve for the first two.
        viscosity, diffusion = (average(blocks[..., k].ravel()) for k in range(2))
        conductivity = average(blocks[..., 2].T)
        heatCapacity = np.mean(blocks[..., 3] * blocks[..., 2] / blocks[..., 0])
        print(f"\nsigma = {sigma}: viscosity {viscosity:.3f}, diffusion {diffusion:.4f}")
        for kappa, mean, error in zip(kappas, *conductivity, strict=True):
            prandtl = viscosity.mean * heatCapacity / mean
            spread = prandtl * np.hypot(viscosity.error / viscosity.mean, error / mean)
            print(f"  kappa = {kappa:4}: conductivity {mean:.1f} ± {error:.1f}, Prandtl {prandtl:.3f} ± {spread:.3f}")
        left.errorbar(sigma, *viscosity, fmt="C0o")
        right.errorbar(kappas, *conductivity, fmt="o-", ms=3, lw=1, label=f"σ = {sigma}")
        lowest, highest = (average(blocks[k, :, 2]) for k in (0, -1))
        checks[f"sigma = {sigma}: kappa raises the conductivity"] = (
            highest.mean - lowest.mean > 3 * highest.minus(lowest).error
        )
        checks[f"sigma = {sigma}: kappa leaves the viscosity"] = (
            average(blocks[0, :, 0]).minus(average(blocks[-1, :, 0])).agreesWith(0)
        )
    left.set(xlabel="σ", ylabel="viscosity", ylim=0)
    right.set(xlabel="κ", ylabel="conductivity", xscale="log", yscale="log")
    right.legend()
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
