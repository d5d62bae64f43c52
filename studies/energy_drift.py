"""The drift of the total energy in the paper's fluids, from independent replicas of one initial frame."""

import numpy as np
from _averages import average
from _fluids import Fluid, advance, bare, createContext, paperFluid, typicalFrame
from _study import Study, createFigure

# Potential, step size, substeps, duration, and the paper's relative drift per unit time.
CASES = [
    ("ideal", 0.1, 1, 20, "0"),
    ("soft", 0.2, 1, 100, "no value"),
    ("soft", 0.1, 1, 300, "2e-5"),
    ("soft", 0.05, 1, 150, "no value"),
    ("soft", 0.01, 1, 20, "1e-8"),
    ("LJ", 0.005, 1, 50, "1e-5"),
    ("LJ", 0.1, 100, 4, "below 1e-8"),
]
QUICK_CASES = [("ideal", 0.1, 1, 5, "0"), ("soft", 0.1, 1, 100, "2e-5")]


def replica(platform: str, fluid: Fluid, stepSize: float, substeps: int, duration: float, seed: int) -> dict:
    context = createContext(platform, fluid, typicalFrame(platform, fluid, 20), stepSize, seed, substeps)
    integrator = context.getIntegrator()
    initial = bare(integrator.computeTotalEnergy())
    rows = [(time, bare(integrator.computeTotalEnergy()) / initial - 1) for time in advance(context, duration, 200)]
    return dict(zip(("times", "changes"), np.transpose(rows), strict=True))


def main() -> None:
    study = Study(__doc__)
    cases, seeds = QUICK_CASES if study.quick else CASES, range(11, 11 + study.size(8, 8))
    runs = [(paperFluid(potential, 20 if study.quick else 40), *rest) for potential, *rest, _ in cases]
    results = study.map(replica, [(*run, seed) for run in runs for seed in seeds])

    figure, axes = createFigure(*((1, 1) if study.quick else (2, 3)), squeeze=False)
    panels, drifts = axes.flat, {}
    print(f"Relative drift per unit time, {len(seeds)} replicas")
    for (potential, dt, substeps, duration, paper), run in zip(cases, runs, strict=True):
        times = results[(*run, seeds[0])]["times"]
        changes = np.array([results[(*run, seed)]["changes"] for seed in seeds])
        slopes, intercepts = np.polyfit(times, changes.T, 1)
        drifts[potential, dt] = drift = average(slopes)
        title = f"{potential}, step {dt}" + (f" in {substeps} substeps" if substeps > 1 else "")
        print(f"{title:30} t = {duration:3}  {drift:+.2e}   (paper: {paper})")
        if potential == "ideal":
            roundOff = np.abs(changes).max()
            continue
        panel, (mean, error) = next(panels), average(changes)
        panel.fill_between(times, mean - error, mean + error, alpha=0.5, lw=0, label="mean ± standard error")
        panel.plot(times, intercepts.mean() + slopes.mean() * times, "k", lw=1, label=f"slope {drift:.1e}")
        panel.set(title=title, xlabel="time", ylabel="E / E(0) − 1")
        panel.ticklabel_format(axis="y", scilimits=(0, 0))
        panel.legend(fontsize=8)
    print(f"The ideal fluid's energy changes by at most {roundOff:.1e}")
    soft = drifts["soft", 0.1]
    checks = {
        "the ideal fluid keeps its energy to ten digits": roundOff < 1e-10,
        "the soft fluid drifts by the paper's 2e-5, to its one digit": abs(soft.mean - 2e-5) < 0.5e-5 + 3 * soft.error,
    }
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
