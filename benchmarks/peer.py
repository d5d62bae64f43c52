"""The standard fluid in LAMMPS, run from its wheel."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import fluid as standard
import numpy as np
import openmm

SKINS = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)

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
compute      internal all dpd
variable     total equal etotal+c_internal[1]+c_internal[2]
thermo_style custom step v_total etotal
thermo_modify norm no format float "total=%.12g"
timestep     {stepSize}
run          {steps}
"""


def _findProgram(name: str) -> str:
    path = shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
    if path is None:
        sys.exit(f'This benchmark runs LAMMPS, and there is no {name}. Install it with: pip install ".[dev]"')
    return path


class Result(NamedTuple):
    """Both are infinite if LAMMPS stopped on a negative temperature or lost a particle."""

    #: By LAMMPS's own timer, which leaves out its set-up.
    secondsPerStep: float
    #: Relative, of the total energy.
    energyChange: float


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

    def run(self, ranks: int, skin: float, steps: int, stepSize: float) -> Result:
        script = self.data.with_suffix(".in")
        script.write_text(_SCRIPT.format(**vars(self), sigma=standard.SIGMA, skin=skin, steps=steps, stepSize=stepSize))
        command = [_findProgram("mpiexec"), "-n", str(ranks), _findProgram("lmp"), "-in", script, "-log", "none"]
        done = subprocess.run(
            [*command, "-nonbuf"], capture_output=True, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"}
        )
        if timing := re.search(rf"Loop time of (\S+) on {ranks} procs", done.stdout):
            first, *_, last = map(float, re.findall(r"^ *\d+ +total=(\S+)", done.stdout, re.MULTILINE))
            return Result(float(timing[1]) / steps, last / first - 1)
        if re.search("Internal temperature <= zero|Lost atoms", done.stdout + done.stderr):
            return Result(np.inf, np.inf)
        raise RuntimeError(f"LAMMPS failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")

    def secondsPerStep(self, ranks: int, skin: float, steps: int, stepSize: float = standard.STEP_SIZE) -> float:
        return self.run(ranks, skin, steps, stepSize).secondsPerStep

    def findBestSkin(self, ranks: int, steps: int, stepSize: float = standard.STEP_SIZE) -> float:
        """Every skin is timed once, and the best three twice more."""
        times = {skin: self.secondsPerStep(ranks, skin, steps, stepSize) for skin in SKINS}
        for skin in 2 * sorted(times, key=times.__getitem__)[:3]:
            times[skin] = min(times[skin], self.secondsPerStep(ranks, skin, steps, stepSize))
        return min(times, key=times.__getitem__)
