"""The twin of LAMMPS's example edpd, against the two profiles that come with that example.

Its scheme does not conserve energy, and its polynomials in T have no counterpart here, so only the mean profile of the
temperature compares. The examples are looked for as in lammps_examples.py.
"""

import io
import os
import runpy
import sys
from contextlib import redirect_stdout
from unittest import mock

import numpy as np
from _averages import average
from _study import Study, createFigure
from lammps_examples import FOLDER, TWINS

#: The source, in temperature per step.
HEATING = 0.01 * 0.01


def runTwin(platform: str, seed: int, steps: int) -> dict:
    script = str(TWINS / "edpd.py")
    environment = mock.patch.dict(os.environ, OPENMM_DEFAULT_PLATFORM=platform)
    with environment, mock.patch.object(sys, "argv", [script, str(seed), str(steps)]), redirect_stdout(io.StringIO()):
        return {"temperatures": runpy.run_path(script)["temperatures"]}


def main() -> None:
    study = Study(__doc__)
    files = sorted((FOLDER / "dpd-meso/edpd").glob("temp.profile.*"))
    if len(files) < 2:
        sys.exit(f"{FOLDER} lacks the profiles of edpd. Install lammps-examples, or set LAMMPS_EXAMPLES.")
    os.environ["OPENMM_CPU_THREADS"] = "1"  # OpenMM reads it when a worker imports it
    steps, seeds = 20 if study.quick else 1000, range(1, study.size(2, 2) + 1)
    profiles = {
        "openmm-dpde": np.array(
            [run["temperatures"] for run in study.map(runTwin, [(s, steps) for s in seeds]).values()]
        ),
        "LAMMPS": np.array([np.loadtxt(file, skiprows=4)[:, 3] for file in files]),
    }

    figure, panel = createFigure(1, 1)
    for (name, runs), style in zip(profiles.items(), ("C0o", "C1-"), strict=True):
        print(f"{name:12} {len(runs)} runs, from {average(runs.min(axis=1)):.4f} to {average(runs.max(axis=1)):.4f}")
        panel.errorbar(np.arange(20) - 9.5, *average(runs), fmt=style, ms=4, lw=1, label=name)
    panel.set(xlabel="y", ylabel="internal temperature", title="The example edpd")
    panel.legend()
    ours, theirs = (runs.mean(axis=0) for runs in profiles.values())
    print(f"The profiles differ by at most {abs(ours - theirs).max():.4f}")
    if study.quick:  # no heat has yet left the middle of either half
        rise = (ours[13:17] - ours[3:7]).mean() / 2
        study.finish(
            figure, {"the halves warm and cool at the source's rate": abs(rise / (HEATING * steps) - 1) < 0.05}
        )
    else:
        misfit = max(abs(ours.min() - theirs.min()), abs(ours.max() - theirs.max()))
        study.finish(figure, {"the extremes agree to 5% of the height": misfit < 0.05 * np.ptp(theirs) / 2})


if __name__ == "__main__":
    main()
