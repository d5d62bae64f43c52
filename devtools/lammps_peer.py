"""A Fluid in LAMMPS, which is run from its wheel."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from fluid_forces import POTENTIALS
from fluids import KB, Fluid, Frame, bare
from openmm import unit

SKINS = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)


class Units(NamedTuple):
    """A LAMMPS unit style in OpenMM's units. Time and mass are the same in both."""

    style: str
    length: float
    energy: float
    temperature: float


LJ = Units("lj", 1, 1, 1 / KB)
METAL = Units("metal", bare(1 * unit.angstrom), bare(1 * unit.ev * unit.AVOGADRO_CONSTANT_NA), 1)


class Result(NamedTuple):
    """The first two are infinite if LAMMPS stopped on a negative temperature or lost a particle."""

    #: By LAMMPS's own timer, which leaves out its set-up.
    secondsPerStep: float
    #: Relative, of the total energy.
    energyChange: float
    #: At step 0, in LAMMPS's units. The pressure is that of the potential alone.
    potential: float
    pressure: float
    frames: list[Frame]


def _findProgram(name: str) -> str:
    path = shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
    if path is None:
        raise FileNotFoundError(f'This runs LAMMPS, and there is no {name}. Install it with: pip install ".[dev]"')
    return path


def runLammps(folder: Path, script: str, ranks: int = 1) -> str:
    """Returns all that LAMMPS prints, whether or not it fails."""
    (folder / "run.in").write_text(script)
    launcher = [_findProgram("mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, _findProgram("lmp"), "-in", "run.in", "-log", "none", "-nonbuf"]
    # Within an MPI rank, LAMMPS must start as a job of its own.
    variables = {k: v for k, v in os.environ.items() if not k.startswith(("PMI", "OMPI_"))} | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    return done.stdout + done.stderr


class Lammps:
    """Runs that all begin at `start`. The fluid has three dimensions, one mass and a classical EOS."""

    def __init__(self, fluid: Fluid, start: Frame, units: Units = LJ) -> None:
        self.fluid, self.units = fluid, units
        self._scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self._scratch.name)
        ids, thetas = np.arange(1, fluid.numParticles + 1), bare(fluid.eos.temperature(start.energies))
        atoms = np.column_stack([ids, thetas / units.temperature, start.positions % fluid.edges / units.length])
        with (self.folder / "start.data").open("w") as file:
            file.write(f"A DPDE fluid\n\n{len(ids)} atoms\n1 atom types\n")
            file.writelines(
                f"0 {edge / units.length} {x}lo {x}hi\n" for edge, x in zip(fluid.edges, "xyz", strict=True)
            )
            file.write(f"\nMasses\n\n1 {fluid.masses}\n\nAtoms # dpd\n\n")
            np.savetxt(file, atoms, "%d 1" + " %.17g" * 4)
            file.write("\nVelocities\n\n")
            np.savetxt(file, np.column_stack([ids, start.velocities / units.length]), "%d" + " %.17g" * 3)

    def _pairCommands(self, seed: int) -> str:
        fluid, (_, length, energy, temperature), potential = self.fluid, self.units, POTENTIALS[self.fluid.force]
        repulsion, cutoff = fluid.repulsion if potential.isSoft else 0, fluid.cutoff / length
        sigma, kappa = fluid.sigma * length / energy, fluid.kappa / KB / energy / temperature
        style, coefficients = (
            f"dpd/fdt/energy {cutoff} {seed}",
            f"{repulsion * length / energy} {sigma} {kappa} {cutoff}",
        )
        if potential.isSoft or fluid.force == "none":
            return f"pair_style {style}\npair_coeff * * {coefficients}"
        if (overlay := potential.overlay) is None or self.units != LJ:
            raise ValueError(f"The potential '{fluid.force}' has no form for LAMMPS in {self.units.style} units.")
        if overlay.writeFile:
            (self.folder / "potential.txt").write_text(overlay.writeFile(cutoff))
        return f"""
            pair_style    hybrid/overlay {style} {overlay.style} {overlay.arguments.format(cutoff=cutoff)}
            pair_coeff    * * dpd/fdt/energy {coefficients}
            pair_coeff    * * {overlay.style} {overlay.coefficients}
        """

    def _model(self, skin: float, seed: int) -> str:
        fluid, (style, length, energy, temperature) = self.fluid, self.units
        return f"""
            units         {style}
            atom_style    dpd
            read_data     start.data
            comm_modify   vel yes
            neighbor      {skin / length} bin
            neigh_modify  every 1 delay 0 check yes
            {self._pairCommands(seed)}
            fix           1 all shardlow
            fix           2 all nve
            fix           3 all eos/cv {bare(fluid.eos.heatCapacity) * temperature / energy}
            compute       sums all dpd
            variable      total equal etotal+c_sums[1]+c_sums[2]
            compute       virial all pressure NULL virial
            thermo_style  custom step v_total pe c_virial etotal
            thermo_modify norm no format float "=%.12g"
        """

    def run(
        self, steps: int, stepSize: float = 0, *, ranks: int = 1, skin: float = 0.3, seed: int = 1, interval: int = 0
    ) -> Result:
        """The step is by default the fluid's. With an `interval` there are frames, the first of them the start."""
        dump = f"""
            compute       internal all dpd/atom
            compute       potential all pe/atom
            dump          1 all custom {interval} run.dump x y z vx vy vz c_internal[4] c_potential
            dump_modify   1 sort id header no format float %.10g
        """
        ending = f"\ntimestep {stepSize or self.fluid.stepSize}\nrun {steps}\n"
        output = runLammps(self.folder, self._model(skin, seed) + (dump if interval else "") + ending, ranks)
        rows = np.array(re.findall(r"(?m)^ *\d+ +=(\S+) +=(\S+) +=(\S+)", output), float)
        if timing := re.search(rf"Loop time of (\S+) on {ranks} procs", output):
            figures = float(timing[1]) / steps, rows[-1, 0] / rows[0, 0] - 1
        elif re.search("Internal temperature <= zero|Lost atoms", output):
            figures = np.inf, np.inf
        else:
            raise RuntimeError(f"LAMMPS failed:\n{output[-2000:]}")
        return Result(*figures, *rows[0, 1:], self._readFrames() if interval else [])

    def _readFrames(self) -> list[Frame]:
        rows, units = np.loadtxt(self.folder / "run.dump").reshape(-1, self.fluid.numParticles, 8), self.units
        rows *= [*[units.length] * 6, bare(self.fluid.eos.heatCapacity) * units.temperature, units.energy]
        return [Frame(row[:, :3], row[:, 3:6], row[:, 6], row[:, 7].sum()) for row in rows]

    def findBestSkin(self, steps: int, stepSize: float = 0, ranks: int = 1) -> float:
        """Every skin is timed once, and the best three twice more."""
        times = {skin: self.run(steps, stepSize, ranks=ranks, skin=skin).secondsPerStep for skin in SKINS}
        for skin in 2 * sorted(times, key=times.__getitem__)[:3]:
            times[skin] = min(times[skin], self.run(steps, stepSize, ranks=ranks, skin=skin).secondsPerStep)
        return min(times, key=times.__getitem__)
