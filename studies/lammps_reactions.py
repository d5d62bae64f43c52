"""RDX burns for 6 ps, here and in LAMMPS: its example dpdrx-shardlow, without the exp6/rx force."""

import numpy as np
from _averages import Estimate, average
from _lammps import CODES
from _study import Study, createFigure
from dpdrx import STEP, Ours, Theirs, createLattice, isAvailable

INTERVAL = 100
# LAMMPS holds the temperature during a step's reactions. That lags by half a step, and the burn lasts a thousand.
STEP_ERROR = 1e-3


def replica(platform: str, code: str, cells: int, coupled: bool, samples: int, seed: int) -> dict:
    run = Ours(createLattice(cells, seed), seed, platform, coupled)
    run = Theirs(run, seed) if code == "LAMMPS" else run
    columns, energies = [], []
    for steps in (0, *[INTERVAL] * samples):
        if steps:
            run.step(steps)
        columns.append({"θ (K)": run.getTemperatures(), **run.getAmounts()})
        energies.append(run.getEnergy())
    # Particles share their heat slowly, so they scatter independently, and more than their mean does from run to run.
    means, errors = average(np.moveaxis([list(column.values()) for column in columns], -1, 0))
    return {"names": list(columns[0]), "means": means, "errors": errors, "energies": energies}


def compare(study: Study, cells: int, coupled: bool, samples: int, panels: tuple = ()) -> dict:
    """Prints a table, draws on the two panels if there are any, and returns the checks."""
    seeds = range(1, (study.size(1, 1) if coupled else 1) + 1)
    results = study.map(replica, [(code, cells, coupled, samples, seed) for code in CODES for seed in seeds])
    runs = [[results[code, cells, coupled, samples, seed] for seed in seeds] for code in CODES]
    means, errors, energies = (
        np.array([[run[key] for run in code] for code in runs]) for key in ("means", "errors", "energies")
    )
    ours, theirs = map(Estimate, means.mean(axis=1), errors.mean(axis=1) / np.sqrt(len(seeds)))
    names, times = runs[0][0]["names"], STEP * INTERVAL * np.arange(samples + 1)
    difference, error = ours.minus(theirs)
    peaks, rows = ours.mean.max(axis=0), (min(10, samples // 2), samples)

    case, checks = "with pair moves" if coupled else "without pair moves", {}
    print(f"\nMeans over {len(seeds)} × {4 * cells**3} particles {case}: OpenMM, then LAMMPS")
    print(f"{'':8}" + "".join(f"{f'at {times[row]:g} ps':>24}" for row in rows) + "   largest difference, error")
    for k, name in enumerate(names):
        values = "".join(f"{code.mean[row, k]:12.5g}" for row in rows for code in (ours, theirs))
        worst = np.abs(difference[:, k]).argmax()
        share = Estimate(difference[worst, k] / peaks[k], error[worst, k] / peaks[k])
        print(f"{name:8}{values}   {share:+.3%} of the peak")
        # LAMMPS rounds amounts below 2.2e-15 to zero at each step.
        allowed = 4 * error[:, k] + STEP_ERROR * peaks[k] + 2.3e-15 * times / STEP
        checks[f"{case}, {name} agrees at all times"] = (np.abs(difference[:, k]) <= allowed).all()
        if panels:
            panel = panels[k > 0]
            (line,) = panel.plot(times, ours.mean[:, k], label=name if k else "OpenMM")
            panel.plot(times[::3], theirs.mean[::3, k], "o", ms=3, c=line.get_color(), label=None if k else "LAMMPS")

    drifts, offset = np.abs(energies / energies[..., :1] - 1).max(axis=(1, 2)), np.divide(*energies[:, 0, 0]) - 1
    print(f"The total energy changes by {drifts[0]:.1e} here and {drifts[1]:.1e} in LAMMPS.")
    print(f"At the start the two totals differ by {offset:.1e} of their size.")
    checks[f"{case}, the total energy holds to 1e-10"] = drifts[0] < 1e-10
    checks[f"{case}, it is LAMMPS's to the six digits of that code's constants"] = abs(offset) < 1e-5
    return checks


def main() -> None:
    study = Study(__doc__)
    if not isAvailable():
        return
    figure, (warmth, amounts) = createFigure(1, 2)
    checks = compare(study, *((5, True, 2) if study.quick else (6, True, 60)), (warmth, amounts))
    if not study.quick:
        checks |= compare(study, 2, False, 60)  # without noise, only the two solvers differ
    warmth.set(xlabel="time (ps)", ylabel="mean internal temperature (K)")
    amounts.set(xlabel="time (ps)", ylabel="molecules in a particle", yscale="log", ylim=(1e-6, 10))
    warmth.legend()
    figure.legend(*amounts.get_legend_handles_labels(), loc="outside right", fontsize="small")
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
