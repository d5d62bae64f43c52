"""The standard fluid in LAMMPS, run from its wheel."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import fluid as standard
import numpy as np
import openmm

SKINS = (0.2, 0.3, 0.4, 0.6)

_SCRIPT = """
units        lj
atom_style   dpd
read_data    {data}
comm_modify  vel yes
neighbor     {skin} bin
neigh_modify every 1 delay 0 check yes
pair_style   dpd/fdt/energy 1 1
pair_coeff   * * {repulsion} {sigma} {kappa} 1
fix          1 all shardlow
fix          2 all nve
fix          3 all eos/cv {heatCapacity}
timestep     {stepSize}
run          {steps}
"""


def _findProgram(name: str) -> str:
    path = shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
    if path is None:
        sys.exit(f'This benchmark runs LAMMPS, and there is no {name}. Install it with: pip install ".[dev]"')
    return path


class Lammps:
    """Runs that start from the present state of one of our Contexts, which has a classical EOS."""

    def __init__(self, context: openmm.Context, folder: Path, kappa: float = standard.KAPPA) -> None:
        integrator = context.getIntegrator()
        state = context.getState(getPositions=True, getVelocities=True)
        edge = state.getPeriodicBoxVectors()[0][0] / openmm.unit.nanometer
        positions = state.getPositions(asNumpy=True).value_in_unit_system(openmm.unit.md_unit_system) % edge
        velocities = state.getVelocities(asNumpy=True).value_in_unit_system(openmm.unit.md_unit_system)
        temperatures = integrator.getInternalTemperatures() / standard.reduced.temperature(1)
        ids = np.arange(1, len(positions) + 1)

        self.kappa = kappa
        self.heatCapacity = integrator.getEOS().heatCapacity / standard.reduced.heatCapacity(1)
        self.repulsion = standard.REPULSION if context.getSystem().getNumForces() else 0
        self.data = folder / f"fluid-{id(self)}.data"
        with self.data.open("w") as file:
            file.write(f"Standard fluid\n\n{len(ids)} atoms\n1 atom types\n")
            file.writelines(f"0 {edge!r} {axis}lo {axis}hi\n" for axis in "xyz")
            file.write("\nMasses\n\n1 1\n\nAtoms # dpd\n\n")
            np.savetxt(file, np.column_stack([ids, temperatures, positions]), "%d 1 %.12g %.12g %.12g %.12g")
            file.write("\nVelocities\n\n")
            np.savetxt(file, np.column_stack([ids, velocities]), "%d %.12g %.12g %.12g")

    def secondsPerStep(self, ranks: int, skin: float, steps: int, stepSize: float = standard.STEP_SIZE) -> float | None:
        """By LAMMPS's own timer, which leaves out its set-up. None if it stops on a negative temperature."""
        script = self.data.with_suffix(".in")
        script.write_text(_SCRIPT.format(**vars(self), sigma=standard.SIGMA, skin=skin, steps=steps, stepSize=stepSize))
        command = [_findProgram("mpiexec"), "-n", str(ranks), _findProgram("lmp"), "-in", script, "-log", "none"]
        done = subprocess.run(
            [*command, "-nonbuf"], capture_output=True, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"}
        )
        if timing := re.search(rf"Loop time of (\S+) on {ranks} procs", done.stdout):
            return float(timing[1]) / steps
        if "Internal temperature <= zero" in done.stdout + done.stderr:
            return None
        raise RuntimeError(f"LAMMPS failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")

    def findBestSkin(self, ranks: int, steps: int) -> float:
        times = {skin: min(self.secondsPerStep(ranks, skin, steps) or np.inf for _ in range(2)) for skin in SKINS}
        return min(times, key=times.__getitem__)
