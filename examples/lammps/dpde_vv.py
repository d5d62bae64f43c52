"""LAMMPS's example dpde-vv: DPD at constant energy. Here the pairs are always stepped in turn, as by fix shardlow.

Run it in that example's folder. A seed and a number of steps may follow.
"""

import sys

import openmm
from openmm import app, unit

import openmm_dpde as dpde

seed, steps = map(int, sys.argv[1:] or (245455, 1000))
eV, angstrom, ps, kelvin = unit.ev * unit.AVOGADRO_CONSTANT_NA, unit.angstrom, unit.picosecond, unit.kelvin

# read_data, mass, and the conservative part of the pair style
data = dpde.readLammpsData("data.dpd", "metal", atomStyle="dpd")
cutoff = 8.6 * angstrom
system, force = openmm.System(), dpde.SoftRepulsionForce(0.075 * eV / angstrom, cutoff)
system.setDefaultPeriodicBoxVectors(*data.boxVectors)
for _ in data.ids:
    system.addParticle(125.9)
    force.addParticle()
system.addForce(force)

# pair_style dpd/fdt/energy, fix eos/cv and timestep
eos = dpde.ClassicalEOS(0.00517041 * eV / kelvin)
integrator = dpde.DPDEIntegrator(eos, 0.022 * eV / angstrom * ps**0.5, 3.2e-5 * eV * kelvin / ps, cutoff, 0.001 * ps)
integrator.setRandomNumberSeed(seed)

simulation = app.Simulation(dpde.createBeadTopology(len(data.ids)), system, integrator)
simulation.context.setPositions(data.positions)
simulation.context.setVelocities(data.velocities)
integrator.setInternalEnergies(eos.energy(data.internalTemperatures))
simulation.reporters.append(dpde.DPDEReporter(sys.stdout, 10, pressure=True))
simulation.step(steps)
