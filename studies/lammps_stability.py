"""Where each code survives, over heat capacity and time step, and its temperature error there.

The fluid is the standard one with kappa = 1. The error is kinetic / internal temperature - 1, which should be 0.
"""

from itertools import product

import numpy as np
from _averages import timeAverage
from _fluids import Fluid, canonicalFrame, standardFluid
from _lammps import CODES, frameTemperatures, simulate
from _study import Study, createFigure
from matplotlib import colormaps

INTERVAL = 20
# The kinetic temperature needs about one time unit to decorrelate, so a shorter run has no honest error bar.
MIN_DURATION = 10


def sample(platform: str, code: str, fluid: Fluid, stepSize: float, steps: int) -> dict:
    start = canonicalFrame(platform, fluid, 4, seed=1)
    frames = simulate(code, platform, fluid, start, stepSize, INTERVAL, steps // INTERVAL, seed=6)
    return {"temperatures": [frameTemperatures(fluid, frame) for frame in frames]}


def main() -> None:
    study = Study(__doc__)
    capacities, stepSizes = ((1, 60), (0.01, 0.05)) if study.quick else ((1, 2, 5, 10, 60), (0.001, 0.01, 0.02, 0.05))
    box, steps = (4, 4, 4) if study.quick else (6, 6, 8), study.size(5000, 2000)
    jobs = {
        (code, cv, dt): (code, standardFluid(box, heatCapacity=cv, kappa=1), dt, steps)
        for code, cv, dt in product(CODES, capacities, stepSizes)
    }
    results = study.map(sample, jobs.values())

    figure, axes = createFigure(1, 2, sharey=True)
    figure.suptitle(f"Kinetic / internal temperature − 1, in %, over {steps} steps")
    errors, survived = {}, {}
    for code, panel in zip(CODES, axes, strict=True):
        print(f"\n{code}\n  Cv   step  error (%)")
        colors = np.full((len(capacities), len(stepSizes)), np.nan)
        for (row, cv), (column, dt) in product(enumerate(capacities), enumerate(stepSizes)):
            kinetic, internal = results[jobs[code, cv, dt]]["temperatures"].T
            survived[code, cv, dt] = len(kinetic) > steps // INTERVAL
            if not survived[code, cv, dt]:
                label = f"aborts by\nstep {len(kinetic) * INTERVAL}"
                print(f"{cv:4} {dt:6}  {' '.join(label.split())}")
            elif steps * dt < MIN_DURATION:
                colors[row, column], label = 0, "survives"
                print(f"{cv:4} {dt:6}  {label}")
            else:
                errors[code, cv, dt] = error = timeAverage(
                    (100 * (kinetic - internal) / internal.mean())[len(kinetic) // 10 :]
                )
                colors[row, column], label = error.mean, f"{error:+.1f}"
                print(f"{cv:4} {dt:6}  {error:+.2f}   (internal T at the end: {internal[-1]:.2f})")
            panel.text(column, row, label, ha="center", va="center", fontsize=8)
        palette = colormaps["RdBu_r"].with_extremes(bad="darkgray")
        panel.imshow(colors, palette, vmin=-5, vmax=5, origin="lower", aspect="auto")
        panel.set_xticks(range(len(stepSizes)), stepSizes)
        panel.set_yticks(range(len(capacities)), capacities)
        panel.set(title=code, xlabel="time step")
    axes[0].set_ylabel("$C_v / k_B$")
    checks = {
        "OpenMM has no error at a step of 0.01": all(errors["OpenMM", cv, 0.01].agreesWith(0) for cv in capacities),
        "LAMMPS aborts at Cv = 1": not any(survived["LAMMPS", 1, dt] for dt in stepSizes),
        "LAMMPS survives at Cv = 60": all(survived["LAMMPS", 60, dt] for dt in stepSizes),
    }
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
