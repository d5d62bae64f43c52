"""LAMMPS's example dpdrx-shardlow in both codes: hot RDX falls apart in four reactions."""

import importlib.util
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openmm
from fluids import KB, bare, createSystem
from lammps_peer import METAL

from openmm_dpde import DPDEIntegrator, Exp6Force, ReactiveEOS, writeLammpsData

FOLDER = Path(os.environ.get("LAMMPS_EXAMPLES", "/usr/share/lammps/examples"), "PACKAGES/dpd-react/dpdrx-shardlow")
KINETICS, TABLE, THERMO = (FOLDER / name for name in ("kinetics.dpdrx", "table.eos", "thermo.dpdrx"))
# In metal units.
SPACING, MASS, KELVINS, SIGMA, KAPPA, CUTOFF, STEP = 6.6520898, 222.12, 2065, 0.05, 10, 16, 0.001


class Snapshot(NamedTuple):
    edges: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    temperatures: np.ndarray
    amounts: dict[str, np.ndarray]


def isAvailable() -> bool:
    """Says what is missing."""
    if TABLE.is_file() and importlib.util.find_spec("lammps"):
        return True
    print(f"Skipped: this needs LAMMPS's Python module, and {FOLDER}. Set LAMMPS_EXAMPLES if that is elsewhere.")
    return False


def repeat(positions: np.ndarray, edges: np.ndarray, times: int) -> np.ndarray:
    return (edges * np.indices([times] * 3).reshape(3, -1).T[:, None] + positions % edges).reshape(-1, 3)


def createLattice(cells: int, seed: int) -> Snapshot:
    """The example's start, which has 6 hcp cells a side."""
    cell = SPACING * METAL.length * np.sqrt([1, 3, 8 / 3])
    positions = repeat(cell * np.array([[0, 0, 0], [3, 3, 0], [3, 5, 3], [0, 2, 3]]) / 6, cell, cells)
    velocities = np.random.default_rng(seed).normal(size=positions.shape)
    velocities -= velocities.mean(axis=0)
    velocities *= np.sqrt(KB * KELVINS / MASS / velocities.var(axis=0, ddof=1).mean())
    ones = np.ones(len(positions))
    return Snapshot(cells * cell, positions, velocities, KELVINS * ones, {"rdx": ones})


class Ours:
    """Unless `coupled`, particles have neither friction nor conduction, and so no noise. `exp6` adds that force."""

    def __init__(
        self, start: Snapshot, seed: int, platform: str = "CPU", coupled: bool = True, exp6: bool = False
    ) -> None:
        sigma, kappa, cutoff = self.coefficients = (SIGMA, KAPPA, CUTOFF) if coupled else (0, 0, 4)
        eos, (_, length, energy, _) = ReactiveEOS.fromLammpsFiles(KINETICS, TABLE, THERMO, "metal"), METAL
        self.integrator = DPDEIntegrator(eos, sigma * energy / length, kappa * energy, cutoff * length, STEP)
        self.integrator.setUsesPeriodicBoundaryConditions(True)
        self.integrator.setRandomNumberSeed(seed)
        self.edges, properties = start.edges, {"Threads": "1"} if platform == "CPU" else {}
        self.force = (
            Exp6Force.fromLammpsFile(FOLDER / "params.exp6", CUTOFF * length, "metal", (1, 1)) if exp6 else None
        )
        system = createSystem(np.full(len(start.positions), MASS), start.edges, self.force)
        self.context = openmm.Context(system, self.integrator, openmm.Platform.getPlatform(platform), properties)
        self.context.setPositions(start.positions)
        self.context.setVelocities(start.velocities)
        self.integrator.setCompositions(start.amounts)
        self.integrator.setInternalTemperatures(start.temperatures)
        self.step, self.getAmounts = self.integrator.step, self.integrator.getCompositions

    def getTemperatures(self) -> np.ndarray:
        return bare(self.integrator.getInternalTemperatures())

    def getEnergy(self) -> float:
        """The total in kJ/mol."""
        return bare(self.integrator.computeTotalEnergy())

    def getSnapshot(self) -> Snapshot:
        state = self.context.getState(positions=True, velocities=True)
        vectors = bare(state.getPositions(asNumpy=True)), bare(state.getVelocities(asNumpy=True))
        return Snapshot(self.edges, *vectors, self.getTemperatures(), self.getAmounts())


class Theirs:
    """LAMMPS within this process, from the present state of one of our runs. `solver` is the end of `fix rx`."""

    def __init__(self, ours: Ours, seed: int, solver: str = "sparse lammps_rk4 1") -> None:
        from mpi4py import MPI  # it loads the MPI library, which LAMMPS does not find by itself

        self._lammps = importlib.import_module("lammps").lammps(
            cmdargs=["-screen", "none", "-log", "none", "-nocite"], comm=MPI.COMM_SELF
        )
        sigma, kappa, cutoff = ours.coefficients
        pairs = f"pair_style dpd/fdt/energy {cutoff} {seed}\npair_coeff * * 0 {sigma} {kappa} {cutoff}"
        if ours.force is not None:
            pairs = f"""
                pair_style    hybrid/overlay dpd/fdt/energy {cutoff} {seed} exp6/rx {CUTOFF}
                pair_coeff    * * dpd/fdt/energy 0 {sigma} {kappa} {cutoff}
                pair_coeff    * * exp6/rx "{FOLDER}/params.exp6" 1fluid 1fluid exponent 1 1 {CUTOFF}
            """
        with tempfile.TemporaryDirectory() as folder:
            writeLammpsData(f"{folder}/start.data", ours.context, "metal")
            self._lammps.commands_string(f"""
                units         metal
                atom_style    dpd
                fix           rx all rx "{KINETICS}" none {solver}
                read_data     "{folder}/start.data" fix rx_SPECIES NULL rx_SPECIES
                comm_modify   vel yes
                neighbor      0.5 bin
                neigh_modify  every 1 delay 0 check yes
                {pairs}
                fix           1 all shardlow
                fix           2 all nve
                fix           3 all eos/table/rx linear "{TABLE}" 4001 KEYWORD "{THERMO}"
                compute       sums all dpd
                thermo_style  custom step pe ke c_sums[1] c_sums[2] c_sums[3]
                timestep      {STEP}
            """)
        self._names, self._count = list(ours.getAmounts()), ours.context.getSystem().getNumParticles()
        self._lammps.command("run 0 post no")

    def _column(self, name: str) -> np.ndarray:
        return self._lammps.numpy.extract_atom(name)[: self._count]

    def step(self, steps: int) -> None:
        self._lammps.command(f"run {steps} pre no post no")

    def getTemperatures(self) -> np.ndarray:
        return self._column("dpdTheta")[np.argsort(self._column("id"))]

    def getAmounts(self) -> dict[str, np.ndarray]:
        return {name: self._column(f"d_{name}")[np.argsort(self._column("id"))] for name in self._names}

    def getEnergy(self) -> float:
        """The total in kJ/mol."""
        return METAL.energy * sum(x for name, x in self._lammps.last_thermo().items() if name != "Step")
