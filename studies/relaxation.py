"""Section 4.3 of the paper: internal energies at T = 5 heat a fluid at T = 1."""

import numpy as np
from _averages import average
from _fluids import Fluid, advance, canonicalFrame, createContext, getTemperatures, paperFluid
from _study import Study, createFigure

# The soft fluid by an independent scalar implementation: time, kinetic T, internal T. Each is good to about 0.02.
INDEPENDENT = np.array([[0.1, 0.2, 0.5, 1, 2], [1.32, 1.60, 2.29, 3.05, 3.79], [4.94, 4.86, 4.69, 4.53, 4.40]])


def replica(platform: str, fluid: Fluid, stepSize: float, thermalization: float, duration: float, seed: int) -> dict:
    start = canonicalFrame(platform, fluid, thermalization, seed, mechanical=1, internal=5)
    context = createContext(platform, fluid, start, stepSize, seed + 1000)
    rows = [(0, *getTemperatures(context))]
    rows += [(time, *getTemperatures(context)) for time in advance(context, duration, round(20 * duration))]
    return {"rows": rows}


def main() -> None:
    study = Study(__doc__)
    soft, lj = paperFluid("soft", 24 if study.quick else 100), paperFluid("LJ", 12 if study.quick else 100)
    runs = {
        "Soft": ((soft, 0.01, 2, 2) if study.quick else (soft, 0.01, 4, 5), study.size(6, 6)),
        "Lennard-Jones": ((lj, 0.002, 1, 2) if study.quick else (lj, 0.001, 8, 8), study.size(2, 2)),
    }
    jobs = {title: [(*run, seed + 1) for seed in range(count)] for title, (run, count) in runs.items()}
    results = study.map(replica, [job for group in jobs.values() for job in group])

    figure, axes = createFigure(1, 2, sharey=True)
    checks = {}
    for panel, (title, group) in zip(axes, jobs.items(), strict=True):
        times, *temperatures = np.transpose([results[job]["rows"] for job in group], (2, 0, 1))
        times, count = times[0], group[0][0].numParticles
        print(f"\n{title}, N = {count}, {len(group)} runs\n   t  kinetic T      internal T")
        rows = [np.abs(times - time).argmin() for time in INDEPENDENT[0]]
        for row in sorted({*rows, len(times) - 1}):
            print(f"{times[row]:4.1f}  " + "  ".join(f"{average(values[:, row]):.3f}" for values in temperatures))
        for values, name, color in zip(temperatures, ("kinetic", "internal"), ("C0", "C3"), strict=True):
            mean, error = average(values)
            panel.plot(times, mean, color, label=name)
            panel.fill_between(times, mean - error, mean + error, color=color, alpha=0.3, lw=0)
        panel.set(title=title, xlabel="time")
        kinetic, internal = np.mean(temperatures, axis=1)
        checks[f"{title}: over half of the gap of 4 has closed"] = abs(internal[-1] - kinetic[-1]) < 2
        if title == "Soft":
            panel.plot(np.tile(INDEPENDENT[0], 2), INDEPENDENT[1:].ravel(), "kx", label="independent code")
            # A temperature of N particles in two dimensions scatters by at most T / sqrt(N).
            errors = np.hypot(0.02, INDEPENDENT[1:] / np.sqrt(count * len(group)))
            deviations = np.abs([kinetic[rows], internal[rows]] - INDEPENDENT[1:])
            checks["Soft: the rate is that of the independent code"] = (deviations < 4 * errors).all()
    axes[0].set_ylabel("temperature")
    axes[0].legend()
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
