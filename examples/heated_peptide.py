"""A pulse heats a peptide in water (Amber ff14SB, TIP3P), and MDTraj follows the heat into the solvent.

Each heavy atom with its hydrogens, and each rigid water, is one bead with one internal energy. The heat capacity,
sigma and kappa are examples, not fitted to a material.
"""

import random
from pathlib import Path

import mdtraj
import numpy as np
from _common import average, bare, describe, finish, parseOptions
from matplotlib.figure import Figure
from openmm import app, unit
from tqdm import trange

from openmm_dpde import (
    ClassicalEOS,
    DPDEIntegrator,
    DPDEReporter,
    InternalEnergyReporter,
    ReservoirEOS,
    loadInternalEnergies,
)

options = parseOptions(__doc__)
residues, edge, warmup, frames, interval = (3, 1.9, 4, 10, 20) if options.quick else (13, 3.0, 20, 56, 50)
AMBIENT, PULSE = 300, 1000  # K
kB = unit.MOLAR_GAS_CONSTANT_R
eos = ClassicalEOS(10 * kB)


def solvate(forceField: app.ForceField) -> app.Modeller:
    """The C-terminal residues of the villin headpiece that comes with OpenMM, in a box of water."""
    pdb = app.PDBFile(str(Path(app.__file__).parent / "data" / "test.pdb"))
    modeller = app.Modeller(pdb.topology, pdb.positions)
    kept = [atom.residue for atom in pdb.topology.atoms() if atom.name == "CA"][-residues:]
    modeller.delete([residue for residue in pdb.topology.residues() if residue not in kept])
    random.seed(1)  # Modeller places hydrogens and ions at random
    modeller.addHydrogens(forceField, platform=options.platform)
    modeller.addSolvent(forceField, boxSize=(edge, edge, edge))
    return modeller


def run() -> None:
    forceField = app.ForceField("amber14/protein.ff14SB.xml", "amber14/tip3p.xml")
    modeller = solvate(forceField)
    system = forceField.createSystem(modeller.topology, app.PME, 0.9 * unit.nanometer, constraints=app.HBonds)
    # Reservoirs with strong friction are the thermostat of the warm-up.
    integrator = DPDEIntegrator(ReservoirEOS(AMBIENT), sigma=60, kappa=3e4, cutoff=0.5, stepSize=2 * unit.femtosecond)
    integrator.setRandomNumberSeed(1)
    simulation = app.Simulation(modeller.topology, system, integrator, options.platform, options.properties)
    simulation.context.setPositions(modeller.positions)
    simulation.minimizeEnergy(maxIterations=10 if options.quick else 50)
    simulation.context.setVelocitiesToTemperature(AMBIENT, 1)
    integrator.setInternalEnergiesToTemperature(AMBIENT, 1)
    for _ in trange(warmup, desc="warm-up"):
        simulation.step(interval)

    peptide = mdtraj.Topology.from_openmm(modeller.topology).select("protein")
    temperatures = np.full(system.getNumParticles(), AMBIENT)
    temperatures[peptide] = PULSE
    integrator.setSigma(20)
    integrator.setEOS(eos)
    integrator.setInternalEnergiesToTemperature(temperatures, 1)
    simulation.currentStep = 0
    simulation.context.setTime(0)
    app.PDBFile.writeFile(modeller.topology, modeller.positions, f"{options.name}.pdb")
    simulation.reporters += [
        app.DCDReporter(f"{options.name}.dcd", interval),
        InternalEnergyReporter(f"{options.name}.npy", interval),
        DPDEReporter(f"{options.name}.csv", interval),
    ]
    for _ in trange(frames * options.scale, desc="cooling"):
        simulation.step(interval)


if not options.replot:
    run()
record = loadInternalEnergies(f"{options.name}.npy", f"{options.name}.dcd", top=f"{options.name}.pdb")
trajectory, times = record.trajectory, bare(record.times)
kelvins = bare(record.energies) / bare(eos.heatCapacity + kB)  # the mean energy of a bead is (Cv + kB) T
peptide = trajectory.topology.select("protein and not element H")
water = trajectory.topology.select("water and element O")
near, far = (mdtraj.compute_neighbors(trajectory, reach, peptide, water) for reach in (0.45, 0.8))
groups = {
    "peptide": [row[peptide] for row in kelvins],
    "water within 0.45 nm": [row[atoms] for row, atoms in zip(kelvins, near, strict=True)],
    "water beyond 0.8 nm": [row[np.setdiff1d(water, atoms)] for row, atoms in zip(kelvins, far, strict=True)],
}
rmsd = mdtraj.rmsd(trajectory, trajectory, atom_indices=peptide)
total, kinetic = np.loadtxt(f"{options.name}.csv", delimiter=",", usecols=(5, 6), unpack=True)
pulse = len(peptide) * bare(eos.heatCapacity + kB) * (PULSE - AMBIENT)

rows = [0, len(times) // 8, len(times) // 2, -1]
print(f"{trajectory.n_atoms} atoms. Internal temperature (K) at t = {', '.join(f'{t:g}' for t in times[rows])} ps")
for name, values in groups.items():
    print(f"{name:21}", *(describe(values[row], 0).rjust(10) for row in rows))
print(f"The pulse is {pulse:.0f} kJ/mol, and the total energy stays within {np.ptp(total):.0f} kJ/mol")
print(f"The peptide's heavy atoms end {rmsd[-1]:.2f} nm (RMSD) from the first frame")

figure = Figure((8.8, 3.3), layout="constrained")
left, right = figure.subplots(1, 2)
for (name, values), color in zip(groups.items(), ("C3", "C1", "C0"), strict=True):
    mean, error = np.transpose([average(row) for row in values])
    left.plot(times, mean, color, label=name)
    left.fill_between(times, mean - error, mean + error, color=color, alpha=0.3, lw=0)
left.plot(times, kinetic, "k", lw=0.8, label="kinetic, all atoms")
left.set(xlabel="time (ps)", ylabel="temperature (K)")
left.legend()
right.plot(times, rmsd, "C3")
right.set(xlabel="time (ps)", ylabel="RMSD of the peptide (nm)")
checks = {
    "the total energy holds to 5% of the pulse": np.ptp(total) < 0.05 * pulse,
    "the peptide cools": groups["peptide"][-1].mean() < groups["peptide"][0].mean(),
}
if not options.quick:
    _, nearby, distant = (np.concatenate(values).mean() for values in groups.values())
    checks["near water is warmer than far water"] = nearby > distant
finish(options, figure, checks)
