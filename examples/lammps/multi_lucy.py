"""LAMMPS's example multi-lucy: a crystal of coarse-grained RDX with a density-dependent energy, without friction.

Run it in that example's folder. A seed and a number of steps may follow.
"""

import sys

import numpy as np
import openmm
from openmm import app, unit

import openmm_dpde as dpde

seed, steps = map(int, sys.argv[1:] or (9198783, 100))
eV, angstrom, ps, kelvin = unit.ev * unit.AVOGADRO_CONSTANT_NA, unit.angstrom, unit.picosecond, unit.kelvin

# lattice hcp, create_atoms and change_box: ten cells along each axis, slightly squeezed
cell = 0.66520898 * np.sqrt([3, 8 / 3, 1]) * [0.99998623082367843, 0.96972098958539854, 1]
basis = np.array([[0, 0, 0], [1 / 2, 0, 1 / 2], [5 / 6, 1 / 2, 1 / 2], [1 / 3, 1 / 2, 0]])
positions = (np.indices((10, 10, 10)).reshape(3, -1).T[:, None] + basis).reshape(-1, 3) * cell

# mass, pair_style multi/lucy and pair_coeff
force = dpde.LocalDensityForce.fromLammpsTable(
    "table.multibody", 16 * angstrom, energyUnit=unit.ev, lengthUnit=angstrom, keyword="KEYWORD"
)
system = openmm.System()
system.setDefaultPeriodicBoxVectors(*np.diag(10 * cell))
for _ in positions:
    system.addParticle(222.12)
    force.addParticle()
system.addForce(force)

# fix nve and timestep. Without noise and conduction the internal energies play no part.
integrator = dpde.DPDEIntegrator(dpde.ReservoirEOS(300 * kelvin), 0, 0, 1 * angstrom, 0.01 * ps)
simulation = app.Simulation(dpde.createBeadTopology(len(positions)), system, integrator)
simulation.context.setPositions(positions)

# velocity all create, which removes the momentum and meets the temperature exactly
velocities = np.random.default_rng(seed).normal(size=positions.shape)
velocities -= velocities.mean(axis=0)
simulation.context.setVelocities(velocities)
simulation.context.setVelocities(velocities * np.sqrt(300 * kelvin / integrator.computeSystemTemperature()))

simulation.reporters.append(dpde.DPDEReporter(sys.stdout, 10, pressure=True))
simulation.step(steps)
