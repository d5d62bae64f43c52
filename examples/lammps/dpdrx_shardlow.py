"""LAMMPS's example dpdrx-shardlow: hot RDX falls apart in four reactions, and its products push.

Run it in that example's folder. A seed and a number of steps may follow.
"""

import sys

import numpy as np
import openmm
from openmm import app, unit

import openmm_dpde as dpde

seed, steps = map(int, sys.argv[1:] or (234324, 1000))
eV, angstrom, ps, kelvin = unit.ev * unit.AVOGADRO_CONSTANT_NA, unit.angstrom, unit.picosecond, unit.kelvin

# lattice hcp, create_atoms and mass: six cells along each axis
cell = 0.66520898 * np.sqrt([3, 8 / 3, 1])
basis = np.array([[0, 0, 0], [3, 0, 3], [5, 3, 3], [2, 3, 0]]) / 6
positions = (np.indices((6, 6, 6)).reshape(3, -1).T[:, None] + basis).reshape(-1, 3) * cell
system = openmm.System()
system.setDefaultPeriodicBoxVectors(*np.diag(6 * cell))

# pair_style exp6/rx, with 1fluid 1fluid exponent 1.0 1.0
force = dpde.Exp6Force.fromLammpsFile("params.exp6", 16 * angstrom, "metal", scaling=(1, 1))
for _ in positions:
    system.addParticle(222.12)
    force.addParticle()
system.addForce(force)

# fix rx, fix eos/table/rx, pair_style dpd/fdt/energy and timestep
eos = dpde.ReactiveEOS.fromLammpsFiles("kinetics.dpdrx", "table.eos", "thermo.dpdrx", "metal", keyword="KEYWORD")
integrator = dpde.DPDEIntegrator(eos, 0.05 * eV / angstrom * ps**0.5, 10 * eV * kelvin / ps, 16 * angstrom, 0.001 * ps)
integrator.setRandomNumberSeed(seed)
simulation = app.Simulation(dpde.createBeadTopology(len(positions)), system, integrator)
simulation.context.setPositions(positions)

# set d_rdx and set dpd/theta
integrator.setCompositions({"rdx": 1})
integrator.setInternalTemperatures(2065 * kelvin)

# velocity all create
velocities = np.random.default_rng(seed).normal(size=positions.shape)
simulation.context.setVelocities(velocities := velocities - velocities.mean(axis=0))
simulation.context.setVelocities(velocities * np.sqrt(2065 * kelvin / integrator.computeSystemTemperature()))

simulation.reporters.append(dpde.DPDEReporter(sys.stdout, 10))
simulation.step(steps)
