"""The drift of the total energy in the paper's fluids, from independent replicas of one initial frame.

On a cluster: mpiexec -n 65 python -m mpi4py.futures studies/energy_drift.py --mpi --scale 8
"""

import numpy as np
from _averages import average
from _fluids import Fluid, advance, bare, createContext, paperFluid, typicalFrame
from _study import Study, createFigure

# Potential, step size, substeps, duration, and the paper's relative drift per unit time.
CASES = [
    ("ideal", 0.1, 1, 20, "0"),
    ("soft", 0.1, 1, 100, "2e-5"),
    ("soft", 0.03, 1, 100, "no value"),
    ("soft", 0.01, 1, 100, "1e-8"),
    ("LJ", 0.005, 1, 20, "1e-5"),
    ("LJ", 0.1, 100, 8, "below 1e-8"),
]
QUICK_CASES = [("ideal", 0.1, 1, 5, "0"), ("soft", 0.1, 1, 60, "2e-5")]


def replica(platform: str, fluid: Fluid, stepSize: float, substeps: int, duration: float, seed: int) -> dict:
    context = createContext(platform, fluid, typicalFrame(platform, fluid, fluid.box[0]), stepSize, seed, substeps)
    integrator = context.getIntegrator()
    initial = bare(integrator.computeTotalEnergy())
    rows = [(time, bare(integrator.computeTotalEnergy()) / initial - 1) for time in advance(context, duration, 200)]
    return dict(zip(("times", "changes"), np.transpose(rows), strict=True))


def main() -> None:
    study = Study(__doc__)
    cases, seeds = QUICK_CASES if study.quick else CASES, range(11, 11 + study.size(8, 8))
    runs = [(paperFluid(potential, 20 if study.quick else 40), *rest) for potential, *rest, _ in cases]
    results = study.map(replica, [(*run, seed) for run in runs for seed in seeds])

    figure, axes = createFigure(len(cases) // 2, 2)
    drifts = []
    print(f"Relative drift per unit time, {len(seeds)} replicas")
    for (potential, dt, substeps, duration, paper), run, panel in zip(cases, runs, axes.flat, strict=True):
        times = results[(*run, seeds[0])]["times"]
        changes = np.array([results[(*run, seed)]["changes"] for seed in seeds])
        slopes, intercepts = np.polyfit(times, changes.T, 1)
        drifts.append(average(slopes))
        title = f"{potential}, step {dt}" + (f" in {substeps} substeps" if substeps > 1 else "")
        print(f"{title:30} t = {duration:3}  {drifts[-1]:+.2e}   (paper: {paper})")
        mean, error = average(changes)
        panel.fill_between(times, mean - error, mean + error, alpha=0.5, lw=0, label="mean ± standard error")
        panel.plot(times, intercepts.mean() + slopes.mean() * times, "k", lw=1, label=f"slope {drifts[-1]:.1e}")
        panel.set(title=title, xlabel="time", ylabel="E / E(0) − 1")
        panel.ticklabel_format(axis="y", scilimits=(0, 0))
        panel.legend(fontsize=8)
    checks = {
        "the ideal fluid keeps its energy to ten digits": abs(drifts[0].mean) * cases[0][3] < 1e-10,
        "the soft fluid drifts by the paper's 2e-5, to its one digit": abs(drifts[1].mean - 2e-5)
        < 0.5e-5 + 3 * drifts[1].error,
    }
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
