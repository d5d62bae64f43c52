"""Energies and forces that follow random compositions, here and in LAMMPS, for each style, site, weighting and scaling.

LAMMPS's force of multi/lucy/rx is not the gradient of its energy, so only that energy is compared.
"""

import itertools
import re
import tempfile
from pathlib import Path

import numpy as np
import openmm
from _fluids import bare
from _study import Study, createFigure
from dpdrx import FOLDER, KINETICS, MASS, TABLE, THERMO, createLattice, isAvailable
from fluids import createSystem
from lammps_peer import METAL, runLammps
from openmm import unit

import openmm_dpde as dpde

SITES = [(None, None), ("h2o", None), (None, "n2"), ("h2o", "h2o"), ("h2o", "n2")]
SCALINGS = {"none": None, "exponent 0.4 1.2": (0.4, 1.2), "polynomial scaling.txt": "scaling.txt"}
STYLES = [*(("exp6/rx", scaling) for scaling in SCALINGS), ("table/rx", ""), ("multi/lucy/rx", "")]
CASES = list(itertools.product(STYLES, SITES, ("fractional", "molecular")))
#: In angstrom.
CUTOFF = 9


def writeTables(folder: Path) -> None:
    (folder / "scaling.txt").write_text("alpha 0 0 0 0.1 -0.7 12\nepsilon 0 0 0.01 0 0.3 1\nrm 0.001 0 0 0 0.1 1.2\n")
    r, rho = np.linspace(0.5, CUTOFF, 2000), np.linspace(1e-6, 0.05, 2000)
    for name, columns in [("pair", (r, (CUTOFF - r) ** 3, 3 * (CUTOFF - r) ** 2)), ("density", (rho, rho**2, 2 * rho))]:
        rows = np.column_stack([np.arange(1, 2001), *columns])
        header = f"KEY\nN 2000 R {columns[0][0]} {columns[0][-1]}\n"
        np.savetxt(folder / f"{name}.txt", rows, "%d %.17g %.17g %.17g", header=header, comments="")


def createForce(folder: Path, style: str, scaling: str) -> openmm.Force:
    units = {"energyUnit": unit.ev, "lengthUnit": unit.angstrom}
    if style == "table/rx":
        return dpde.TabulatedPairForce(dpde.PairPotential.fromFile(folder / "pair.txt", **units))
    if style == "multi/lucy/rx":
        return dpde.LocalDensityForce.fromLammpsTable(folder / "density.txt", CUTOFF * unit.angstrom, **units)
    given = folder / "scaling.txt" if "polynomial" in scaling else SCALINGS[scaling]
    return dpde.Exp6Force.fromLammpsFile(FOLDER / "params.exp6", CUTOFF * unit.angstrom, "metal", given)


def writePair(style: str, scaling: str, sites: tuple, weighting: str) -> str:
    names = " ".join(site or "1fluid" for site in sites)
    if style == "exp6/rx":
        arguments, coefficients = CUTOFF, f'"{FOLDER}/params.exp6" {names} {scaling}'
    else:
        arguments, coefficients = "linear 100000", f"{'pair' if style == 'table/rx' else 'density'}.txt KEY {names}"
    return f"""
        pair_style hybrid/overlay dpd/fdt/energy {CUTOFF} 1 {style} {arguments} {weighting}
        pair_coeff * * dpd/fdt/energy 0 0 0 {CUTOFF}
        pair_coeff * * {style} {coefficients} {CUTOFF}
    """


def compare(platform: str, index: int) -> dict:
    """The errors of the energy and of the forces, relative to the energy and to the largest force."""
    (style, scaling), sites, weighting = CASES[index]
    random, lattice = np.random.default_rng(index), createLattice(3, 1)
    positions = lattice.positions + random.uniform(-0.2, 0.2, lattice.positions.shape)
    positions[1] = positions[0] + [0.1, 0, 0]  # within the core of exp-6
    eos = dpde.ReactiveEOS.fromLammpsFiles(KINETICS, TABLE, THERMO, "metal")
    amounts = {species.name: random.uniform(0.01, 0.4, len(positions)) for species in eos.species}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        writeTables(folder)
        force = createForce(folder, style, scaling)
        force.setSites(*sites, weighting)
        integrator = dpde.DPDEIntegrator(eos, 0, 0, CUTOFF * unit.angstrom, 0.001)
        system = createSystem(np.full(len(positions), MASS), lattice.edges, force)
        context = openmm.Context(system, integrator, openmm.Platform.getPlatform(platform))
        context.setPositions(positions)
        integrator.setCompositions(amounts)
        integrator.setInternalTemperatures(300)
        state = context.getState(energy=True, forces=True)
        dpde.writeLammpsData(folder / "start.data", context, "metal")
        start = f"""
            units metal
            atom_style dpd
            fix rx all rx "{KINETICS}" none dense lammps_rk4 1
            read_data start.data fix rx_SPECIES NULL rx_SPECIES
            comm_modify vel yes
        """
        end = f"""
            fix 1 all shardlow
            fix 2 all nve
            fix 3 all eos/table/rx linear "{TABLE}" 4001 KEYWORD "{THERMO}"
            neighbor 0.3 bin
            run 0
            print "energy=$(pe:%.15g)"
            write_dump all custom forces.txt fx fy fz modify sort id header no format float %.15g
        """
        output = runLammps(folder, start + writePair(style, scaling, sites, weighting) + end)
        if not (found := re.search(r"(?m)^energy=(\S+)", output)):
            raise RuntimeError(f"LAMMPS failed:\n{output[-2000:]}")
        forces = np.loadtxt(folder / "forces.txt") * METAL.energy / METAL.length
    ofForces = np.abs(bare(state.getForces(asNumpy=True)) - forces).max() / np.abs(forces).max()
    ofEnergy = abs(bare(state.getPotentialEnergy()) / (float(found[1]) * METAL.energy) - 1)
    return {"errors": [ofEnergy, 0 if style == "multi/lucy/rx" else ofForces]}


def main() -> None:
    study = Study(__doc__)
    if not isAvailable():
        return
    jobs = [(index,) for index in range(0, len(CASES), 11 if study.quick else 1)]
    errors = study.map(compare, jobs)
    figure, plot = createFigure(1, 1)
    checks = {}
    print("\n| Style | Cases | Largest error of the energy | Of a force |\n| --- | --- | --- | --- |")
    for style in STYLES:
        name = " ".join([style[0], *style[1].split()[:1]])
        own = [errors[job]["errors"] for job in jobs if CASES[job[0]][0] == style]
        print(f"| `{name}` | {len(own)} | " + " | ".join(f"{error:.1e}" for error in np.max(own, axis=0)) + " |")
        plot.semilogy(np.max(own, axis=1), "o", label=name)
        checks[f"{name} agrees to 1e-4"] = np.max(own) < 1e-4
    plot.set(xlabel="case", ylabel="relative error")
    plot.legend()
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
