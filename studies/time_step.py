"""Temperatures against the time step for the paper's three fluids, and with multiple time stepping.

Each fluid starts all its runs from one frame at T = 1.
"""

import numpy as np
import openmm
from _averages import timeAverage
from _fluids import Fluid, advance, createContext, getTemperatures, paperFluid, typicalFrame
from _study import Study, createFigure

# Title: potential, duration, and the (step size, substeps) of each run.
PANELS = {
    "Ideal": ("ideal", 200, [(dt, 1) for dt in (0.001, 0.01, 0.03, 0.1, 0.3, 1)]),
    "Soft": ("soft", 200, [(dt, 1) for dt in (0.01, 0.05, 0.1, 0.15, 0.2)]),
    "Lennard-Jones": ("LJ", 15, [(dt, 1) for dt in (0.001, 0.0025, 0.005, 0.01, 0.015, 0.02, 0.03)]),
    "Lennard-Jones, Verlet step 0.001": ("LJ", 15, [(k / 1000, k) for k in (1, 10, 30, 100)]),
}
QUICK_PANELS = {
    "Ideal": ("ideal", 50, [(0.1, 1), (1, 1)]),
    "Soft": ("soft", 50, [(0.1, 1), (0.2, 1)]),
    "Lennard-Jones": ("LJ", 4, [(0.01, 1)]),
    "Lennard-Jones, Verlet step 0.004": ("LJ", 4, [(0.1, 25)]),
}


def sample(platform: str, fluid: Fluid, stepSize: float, substeps: int, projection: bool, duration: float) -> dict:
    start = typicalFrame(platform, fluid, 20)
    context = createContext(platform, fluid, start, stepSize, 2, substeps, projection)
    try:
        return {"temperatures": [getTemperatures(context) for _ in advance(context, duration, 500)]}
    except openmm.OpenMMException as error:
        print(f"\nThe force {fluid.force!r} at a step of {stepSize} is unstable: {error}")
        return {"temperatures": np.full((10, 2), np.nan)}


def main() -> None:
    study = Study(__doc__)
    maxSteps, curves = study.size(20_000, 20_000), {}
    panels = QUICK_PANELS if study.quick else PANELS
    for title, (potential, duration, steps) in panels.items():
        fluid, duration = paperFluid(potential, 12 if study.quick else 40), study.size(duration, duration)
        for projection in (False,) if potential == "ideal" else (False, True):
            curves[title, projection] = [(fluid, dt, k, projection, min(duration, maxSteps * dt)) for dt, k in steps]
    results = study.map(sample, [job for jobs in curves.values() for job in jobs])

    figure, axes = createFigure(2, 2)
    axes, checks = dict(zip(panels, axes.flat, strict=True)), {}
    for (title, projection), jobs in curves.items():
        suffix = ", projected" if projection else ""
        print(f"\n{title}{suffix}\n  step      t  kinetic T        internal T")
        series = [results[job]["temperatures"] for job in jobs]
        for (_, dt, _, _, duration), values in zip(jobs, series, strict=True):
            print(f"{dt:6g} {duration:6g}  {timeAverage(values[:, 0]):.4f}  {timeAverage(values[:, 1]):.4f}")
        for column, name in enumerate(("kinetic", "internal")):
            means, errors = np.transpose([timeAverage(values[:, column]) for values in series])
            style = {"fmt": "s--", "mfc": "white"} if projection else {"fmt": "o-"}
            color, steps = ("C0", "C3")[column], [job[1] for job in jobs]
            axes[title].errorbar(steps, means, errors, color=color, ms=4, lw=1, capsize=2, label=name + suffix, **style)
        axes[title].set(title=title, xlabel="time step", ylabel="temperature")
        checks[f"{title}{suffix}: the two temperatures agree at the smallest step"] = timeAverage(
            np.subtract(*series[0].T)
        ).agreesWith(0)
    checks["Ideal: T = 1 at every step"] = all(
        timeAverage(results[job]["temperatures"]).agreesWith(1) for job in curves["Ideal", False]
    )
    for panel in axes.values():
        panel.axhline(1, color="gray", lw=0.5)
    axes["Ideal"].set_xscale("log")
    axes["Soft"].legend()
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
