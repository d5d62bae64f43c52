"""LAMMPS's own examples, run by LAMMPS and by their twins in examples/lammps.

They are looked for in the folder that LAMMPS_EXAMPLES names, and else in that of Debian's lammps-examples.
To add one, write its twin and give it a row in EXAMPLES.
"""

import csv
import io
import os
import re
import runpy
import shutil
import sys
import tempfile
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from _averages import average
from _fluids import bare
from _study import Study, createFigure
from lammps_peer import METAL, runLammps
from openmm import unit

from openmm_dpde import computePressure

FOLDER = Path(os.environ.get("LAMMPS_EXAMPLES", "/usr/share/lammps/examples")) / "PACKAGES"
TWINS = Path(__file__).resolve().parents[1] / "examples/lammps"
#: Steps between samples, in both codes.
INTERVAL = 10


class Column(NamedTuple):
    """A formula of LAMMPS's, and the column of the twin's CSV output that is `factor` times as large."""

    label: str
    formula: str
    header: str
    factor: float = 1


TEMPERATURE = Column("kinetic temperature (K)", "temp", "Kinetic Temperature (K)")
POTENTIAL = Column("potential energy (eV)", "pe", "Potential Energy (kJ/mole)", METAL.energy)
INTERNAL = Column("internal energy (eV)", "c_dpdU[1]+c_dpdU[2]", "Internal Energy (kJ/mole)", METAL.energy)
PRESSURE = Column("pressure (bar)", "press", "Pressure (bar)")
RDX = Column("RDX (molecules)", "c_rdx", "rdx (molecules)")
VOLUME = Column("volume (nm³)", "vol/1000", "Box Volume (nm^3)")


@dataclass(frozen=True)
class Example:
    """Its twin takes a seed and a number of steps. Its `simulation` prints a row of CSV every INTERVAL steps."""

    #: The seed in LAMMPS's input, which each run replaces.
    seed: int
    steps: int
    columns: tuple[Column, ...]
    #: Regular expressions for lines of the input, and what replaces them.
    edits: dict[str, str] = field(default_factory=dict)
    #: Those of POTENTIAL and PRESSURE that have no noise in them at step 0.
    atStart: tuple[Column, ...] = (POTENTIAL, PRESSURE)
    twin: str = "soft_fluids.py"
    package: str = "dpd-react"
    runs: int = 6


#: It changes no result. These examples have a skin, and yet build their neighbour lists in every step.
KEEP_LISTS = {r"neigh_modify.*": "neigh_modify every 1 delay 0 check yes"}
COUNT_RDX = {r"dump .*\ndump_modify.*": "compute rdx all reduce sum c_crdx"}
ISOTHERMAL = TEMPERATURE, POTENTIAL, PRESSURE


def equilibrateAt(pressure: float) -> dict[str, str]:
    """Take it near the pressure at step 0: little damps the piston of fix nph, which keeps the energy that it gains."""
    return KEEP_LISTS | {
        r"fix .* nph .*": f"fix 0 all nph iso {pressure} {pressure} 1",
        r"timestep.*": "timestep 0.025",
    }


EXAMPLES = {
    "dpd-vv": Example(245455, 500, ISOTHERMAL, KEEP_LISTS, (POTENTIAL,)),
    "dpde-vv": Example(245455, 500, (*ISOTHERMAL, INTERNAL), KEEP_LISTS, (POTENTIAL,)),
    "dpd-shardlow": Example(234324, 1000, ISOTHERMAL, KEEP_LISTS),
    "dpde-shardlow": Example(245455, 1000, (*ISOTHERMAL, INTERNAL), KEEP_LISTS),
    "dpdp-shardlow": Example(234324, 1600, (*ISOTHERMAL, VOLUME), equilibrateAt(3000)),
    "dpdh-shardlow": Example(234324, 1600, (*ISOTHERMAL, VOLUME, INTERNAL), equilibrateAt(2800), runs=4),
    "dpdrx-shardlow": Example(234324, 100, (TEMPERATURE, RDX), COUNT_RDX, (PRESSURE,), "dpdrx_shardlow.py"),
    "multi-lucy": Example(9198783, 100, ISOTHERMAL, twin="multi_lucy.py"),
}


def runOriginal(_platform: str, name: str, seed: int, steps: int) -> dict:
    example = EXAMPLES[name]
    columns = *example.atStart, *example.columns
    ending = "".join(f"variable column{i} equal {column.formula}\n" for i, column in enumerate(columns))
    ending += f"thermo_style custom step temp pe press {' '.join(f'v_column{i}' for i in range(len(columns)))}\n"
    ending += f'thermo_modify norm no format float "=%.12g"\nthermo {INTERVAL}\nrun {steps}'
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(FOLDER / example.package / name, Path(scratch, name)))
        script = (folder / f"in.{name}").read_text()
        for pattern, line in (example.edits | {rf"(.*)\b{example.seed}\b": rf"\g<1>{seed}", r"run .*": ending}).items():
            script, count = re.subn(f"(?m)^{pattern}", line, script)
            if count != 1:
                raise ValueError(f"in.{name} has {count} lines that match '{pattern}', and should have one.")
        output = runLammps(folder, script)
    if "Loop time" not in output:
        raise RuntimeError(f"LAMMPS failed on {name}:\n{output[-2000:]}")
    rows = np.array([re.findall(r"=(\S+)", line)[3:] for line in re.findall(r"(?m)^ *\d+ +=.*", output)], float)
    return {"start": rows[0, : len(example.atStart)], "rows": rows[1:, len(example.atStart) :]}


def runTwin(platform: str, name: str, seed: int, steps: int) -> dict:
    example, output = EXAMPLES[name], io.StringIO()
    script = str(TWINS / example.twin)
    environment = mock.patch.dict(os.environ, OPENMM_DEFAULT_PLATFORM=platform)
    before = Path.cwd()
    os.chdir(FOLDER / example.package / name)
    try:
        with environment, mock.patch.object(sys, "argv", [script, str(seed), "0"]), redirect_stdout(output):
            simulation = runpy.run_path(script)["simulation"]
    finally:
        os.chdir(before)
    energy = bare(simulation.context.getState(energy=True).getPotentialEnergy()) / METAL.energy
    start = {POTENTIAL: energy, PRESSURE: computePressure(simulation).value_in_unit(unit.bar)}
    simulation.step(steps)
    rows = csv.DictReader(output.getvalue().removeprefix("#").splitlines())
    return {
        "start": [start[column] for column in example.atStart],
        "rows": [[float(row[column.header]) / column.factor for column in example.columns] for row in rows],
    }


def main() -> None:
    study = Study(__doc__)
    if not FOLDER.is_dir():
        sys.exit(f"There is no {FOLDER}. Install lammps-examples, or set LAMMPS_EXAMPLES to LAMMPS's examples folder.")
    os.environ["OPENMM_CPU_THREADS"] = "1"  # OpenMM reads it when a worker imports it
    seeds = {name: range(1, study.size(example.runs, 1) + 1) for name, example in EXAMPLES.items()}
    steps = {name: INTERVAL if study.quick else example.steps for name, example in EXAMPLES.items()}
    jobs = [(name, seed, steps[name]) for name in EXAMPLES for seed in seeds[name]]
    theirs = study.map(runOriginal, jobs)
    ours = study.map(runTwin, jobs)

    checks = {}
    print("\n| Example | At step 0 | LAMMPS | Here |\n| --- | --- | --- | --- |")
    for name, example in EXAMPLES.items():
        found, expected = (runs[name, 1, steps[name]]["start"] for runs in (ours, theirs))
        for column, one, other in zip(example.atStart, found, expected, strict=True):
            print(f"| `{name}` | {column.label} | {other:.8g} | {one:.8g} |")
        checks[f"{name} starts alike, to 1e-4"] = np.allclose(found, expected, rtol=1e-4, atol=0)

    figure, plots = createFigure(2, (len(EXAMPLES) + 1) // 2)
    if not study.quick:
        print("\n| Example | Steps | Mean of the second half | LAMMPS | Here |\n| --- | --- | --- | --- | --- |")
    for plot, (name, example) in zip(plots.flat, EXAMPLES.items(), strict=False):
        series = [np.array([runs[name, seed, steps[name]]["rows"] for seed in seeds[name]]) for runs in (theirs, ours)]
        for rows, code in zip(series, ("LAMMPS", "OpenMM"), strict=True):
            plot.plot(INTERVAL * np.arange(1, rows.shape[1] + 1), rows[..., 0].mean(axis=0), label=code)
        plot.set(title=name, xlabel="step", ylabel=example.columns[0].label)
        for index, column in enumerate(() if study.quick else example.columns):
            other, one = (average(rows[:, rows.shape[1] // 2 :, index].mean(axis=1)) for rows in series)
            print(f"| `{name}` | {steps[name]} | {column.label} | {other:.2f} | {one:.2f} |")
            checks[f"{name}: the {column.label} agrees"] = one.minus(other).agreesWith(0)
    plots.flat[0].legend()
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
