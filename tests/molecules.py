"""Small boxes of rigid water and of a solvated peptide, built by app.ForceField from the data that OpenMM ships."""

import functools
import random
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

from openmm_dpde import ClassicalEOS, DPDEIntegrator

NAMES = ("TIP3P", "TIP4P-Ew", "peptide")
SIGMA, KAPPA, CUTOFF = 30, 1e4, 0.5


@functools.cache
def build(name):
    """A System with PME and HBonds, and a State of it near 300 K. Change neither."""
    model = "tip4pew" if name == "TIP4P-Ew" else "tip3p"
    forceField = app.ForceField(*["amber14/protein.ff14SB.xml"] * (name == "peptide"), f"amber14/{model}.xml")
    modeller = app.Modeller(app.Topology(), [])
    if name == "peptide":
        villin = app.PDBFile(str(Path(app.__file__).parent / "data" / "test.pdb"))
        modeller = app.Modeller(villin.topology, villin.positions)
        modeller.delete([residue for residue in villin.topology.residues() if residue.index not in (33, 34)])  # Leu-Phe
        random.seed(1)  # addHydrogens starts them at random places
        modeller.addHydrogens(forceField, platform=openmm.Platform.getPlatformByName("Reference"))
    modeller.addSolvent(forceField, model=model, boxSize=(1.35, 1.35, 1.35))
    options = {"switchDistance": 0.45, "constraints": app.HBonds, "removeCMMotion": False}
    system = forceField.createSystem(modeller.topology, app.PME, 0.6, **options)

    langevin = openmm.LangevinMiddleIntegrator(300, 20, 0.002)
    langevin.setRandomNumberSeed(1)
    properties = {"Threads": "1", "DeterministicForces": "true"}
    context = openmm.Context(system, langevin, openmm.Platform.getPlatformByName("CPU"), properties)
    context.setPositions(modeller.positions)
    openmm.LocalEnergyMinimizer.minimize(context, maxIterations=30)
    langevin.step(300)
    return system, context.getState(getPositions=True, getVelocities=True)


def createIntegrator(stepSize, seed=1):
    integrator = DPDEIntegrator(ClassicalEOS(10 * unit.MOLAR_GAS_CONSTANT_R), SIGMA, KAPPA, CUTOFF, stepSize)
    integrator.setConstraintTolerance(1e-7)
    integrator.setRandomNumberSeed(seed)
    return integrator


def getConstraints(system):
    """The pairs of particles, and their distances in nm."""
    rows = [system.getConstraintParameters(k) for k in range(system.getNumConstraints())]
    return np.array([row[:2] for row in rows]), np.array([row[2].value_in_unit(unit.nanometer) for row in rows])
