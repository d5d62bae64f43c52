"""Runs one fluid from one frame in LAMMPS or in OpenMM, and gives frames that the same code can analyse."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _fluids import KB, Fluid, Frame, advance, bare, createContext, getFrame
from openmm import unit

CODES = ("OpenMM", "LAMMPS")


class Units(NamedTuple):
    """A LAMMPS unit style in OpenMM's units. Time and mass are the same in both."""

    style: str
    length: float
    energy: float
    temperature: float


LJ = Units("lj", 1, 1, 1 / KB)
METAL = Units("metal", bare(1 * unit.angstrom), bare(1 * unit.ev * unit.AVOGADRO_CONSTANT_NA), 1)

_INPUT = """
units         {style}
atom_style    dpd
read_data     start.data
comm_modify   vel yes
neighbor      {skin} bin
neigh_modify  every 1 delay 0 check yes
pair_style    dpd/fdt/energy {cutoff} {seed}
pair_coeff    * * {repulsion} {sigma} {kappa} {cutoff}
fix           1 all shardlow
fix           2 all nve
fix           3 all eos/cv {heatCapacity}
timestep      {stepSize}
compute       internal all dpd/atom
compute       potential all pe/atom
dump          1 all custom {interval} run.dump x y z vx vy vz c_internal[4] c_potential
dump_modify   1 sort id header no format float %.10g
run           {steps}
"""


def simulate(
    code: str,
    platform: str,
    fluid: Fluid,
    start: Frame,
    stepSize: float,
    interval: int,
    samples: int,
    seed: int,
    units: Units = LJ,
) -> list[Frame]:
    """The start, and then `samples` frames `interval` steps apart; fewer if LAMMPS stops on a negative temperature."""
    if code == "OpenMM":
        context = createContext(platform, fluid, start, stepSize, seed)
        return [
            getFrame(context),
            *(getFrame(context) for _ in advance(context, stepSize * interval * samples, samples)),
        ]
    heatCapacity, force = bare(fluid.eos.heatCapacity), units.energy / units.length
    script = _INPUT.format(
        style=units.style,
        cutoff=fluid.cutoff / units.length,
        skin=0.4 * fluid.cutoff / units.length,
        repulsion=fluid.repulsion / force,
        sigma=fluid.sigma / force,
        kappa=fluid.kappa / (units.energy * units.temperature),
        heatCapacity=heatCapacity / (units.energy / units.temperature),
        stepSize=stepSize,
        interval=interval,
        steps=interval * samples,
        seed=seed,
    )
    rows = _run(script, _dataFile(fluid, start, units)).reshape(-1, fluid.count, 8)
    rows *= [*[units.length] * 6, heatCapacity * units.temperature, units.energy]
    return [Frame(row[:, :3], row[:, 3:6], row[:, 6], row[:, 7].sum()) for row in rows]


def frameTemperatures(fluid: Fluid, frame: Frame) -> tuple[float, float]:
    """Kinetic, and internal by the mean energy, which for the classical EOS is (Cv + kB) T."""
    kinetic = fluid.mass * frame.velocities.var(axis=0, ddof=1).mean()
    return kinetic, frame.energies.mean() / (bare(fluid.eos.heatCapacity) / KB + 1)


def _dataFile(fluid: Fluid, frame: Frame, units: Units) -> str:
    thetas = bare(fluid.eos.temperature(frame.energies)) / units.temperature
    atoms = np.column_stack([thetas, frame.positions % fluid.box / units.length])
    lines = ["A DPDE fluid", "", f"{fluid.count} atoms", "1 atom types"]
    lines += [f"0 {edge / units.length} {axis}lo {axis}hi" for edge, axis in zip(fluid.box, "xyz", strict=True)]
    lines += ["", "Masses", "", f"1 {fluid.mass}", "", "Atoms # dpd", ""]
    lines += [f"{i} 1 {theta} {x} {y} {z}" for i, (theta, x, y, z) in enumerate(atoms, 1)]
    lines += ["", "Velocities", ""]
    lines += [f"{i} {x} {y} {z}" for i, (x, y, z) in enumerate(frame.velocities / units.length, 1)]
    return "\n".join(lines) + "\n"


def _run(script: str, data: str) -> np.ndarray:
    executable = shutil.which("lmp", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
    if executable is None:
        raise FileNotFoundError('This study runs LAMMPS, and there is no lmp. Install it: pip install "lammps[mpi]"')
    # Within an MPI rank, LAMMPS must start as a job of its own.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PMI", "OMPI_"))} | {"OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "start.data").write_text(data)
        (folder / "run.in").write_text(script)
        command = [executable, "-in", "run.in", "-log", "none", "-nonbuf"]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        output = done.stdout + done.stderr
        if "Total wall time" not in output and "Internal temperature <= zero" not in output:
            raise RuntimeError(f"LAMMPS failed:\n{output[-2000:]}")
        return np.loadtxt(folder / "run.dump")
