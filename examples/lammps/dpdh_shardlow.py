"""LAMMPS's example dpdh-shardlow: DPD at constant enthalpy.

Run it in that example's folder. A seed and a number of steps may follow.

The original aims at a pressure of 0, at which this fluid has no finite volume, and ends before its box has moved.
This one runs to equilibrium at 2800 bar, with a longer step.
"""

import sys

import openmm
from openmm import app, unit

import openmm_dpde as dpde

seed, steps = map(int, sys.argv[1:] or (234324, 1600))
eV, angstrom, ps, kelvin = unit.ev * unit.AVOGADRO_CONSTANT_NA, unit.angstrom, unit.picosecond, unit.kelvin

# read_data, mass, and the conservative part of the pair style
data = dpde.readLammpsData("data.dpdh", "metal", atomStyle="dpd")
cutoff = 10 * angstrom
system, force = openmm.System(), dpde.SoftRepulsionForce(0.075 * eV / angstrom, cutoff)
system.setDefaultPeriodicBoxVectors(*data.boxVectors)
for _ in data.ids:
    system.addParticle(100)
    force.addParticle()
system.addForce(force)

# fix nph iso
system.addForce(dpde.ConstantEnthalpyBarostat(2800 * unit.bar, frequency=5))

# pair_style dpd/fdt/energy, fix eos/cv and timestep
eos = dpde.ClassicalEOS(0.0005 * eV / kelvin)
integrator = dpde.DPDEIntegrator(eos, 0.022 * eV / angstrom * ps**0.5, 3.2e-5 * eV * kelvin / ps, cutoff, 0.025 * ps)
integrator.setRandomNumberSeed(seed)

simulation = app.Simulation(dpde.createBeadTopology(len(data.ids)), system, integrator)
simulation.context.setPositions(data.positions)
simulation.context.setVelocities(data.velocities)
integrator.setInternalEnergies(eos.energy(data.internalTemperatures))
simulation.reporters.append(dpde.DPDEReporter(sys.stdout, 10, pressure=True))
simulation.step(steps)
