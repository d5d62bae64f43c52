"""LAMMPS's examples of a soft fluid at constant temperature (dpd), energy (dpde), pressure (dpdp) or enthalpy (dpdh).

Run it in the folder of one of them, whose name selects the parameters. A seed and a number of steps may follow.

The pairs are always stepped in turn, as by fix shardlow, also for the two vv examples. The originals of dpdp and dpdh
aim at a pressure of 0, at which this fluid has no finite volume, and end before their box has moved. Here they run to
equilibrium at a finite pressure, with a longer step.
"""

import sys
from pathlib import Path

import openmm
from openmm import app, unit

import openmm_dpde as dpde

# The data file and its atom style, the mass, the cutoff, Cv if the energy is conserved, and the number of steps.
EXAMPLES = {
    "dpd-vv": ("data.dpd", "dpd", 125.9, 8.6, None, 1000),
    "dpde-vv": ("data.dpd", "dpd", 125.9, 8.6, 0.00517041, 1000),
    "dpd-shardlow": ("data.dpd", "atomic", 100, 10, None, 100),
    "dpde-shardlow": ("data.dpde", "dpd", 100, 10, 0.0005, 100),
    "dpdp-shardlow": ("data.dpd", "atomic", 100, 10, None, 1600),
    "dpdh-shardlow": ("data.dpdh", "dpd", 100, 10, 0.0005, 1600),
}
# The pressure, and the number of steps between moves of the box.
BAROSTATS = {"dpdp-shardlow": (3000 * unit.bar, 2), "dpdh-shardlow": (2800 * unit.bar, 5)}

name = Path.cwd().name
if name not in EXAMPLES:
    sys.exit(f"This folder is '{name}'. Run the script in the folder of one of LAMMPS's {', '.join(EXAMPLES)}.")
file, atomStyle, mass, cutoff, heatCapacity, steps = EXAMPLES[name]
seed, steps = map(int, sys.argv[1:] or (1, steps))
eV, angstrom, ps, kelvin = unit.ev * unit.AVOGADRO_CONSTANT_NA, unit.angstrom, unit.picosecond, unit.kelvin

# read_data, mass, and the conservative part of the pair style
data = dpde.readLammpsData(file, "metal", atomStyle=atomStyle)
system, force = openmm.System(), dpde.SoftRepulsionForce(0.075 * eV / angstrom, cutoff * angstrom)
system.setDefaultPeriodicBoxVectors(*data.boxVectors)
for _ in data.ids:
    system.addParticle(mass)
    force.addParticle()
system.addForce(force)

# timestep, and fix nph iso
stepSize = 0.001 * ps
if name in BAROSTATS:
    system.addForce(dpde.ConstantEnthalpyBarostat(*BAROSTATS[name]))
    stepSize = 0.025 * ps

if heatCapacity:  # pair_style dpd/fdt/energy and fix eos/cv
    eos, kappa = dpde.ClassicalEOS(heatCapacity * eV / kelvin), 3.2e-5 * eV * kelvin / ps
else:  # pair_style dpd/fdt
    eos, kappa = dpde.ReservoirEOS(300 * kelvin), 0
integrator = dpde.DPDEIntegrator(eos, 0.022 * eV / angstrom * ps**0.5, kappa, cutoff * angstrom, stepSize)
integrator.setRandomNumberSeed(seed)

simulation = app.Simulation(dpde.createBeadTopology(len(data.ids)), system, integrator)
simulation.context.setPositions(data.positions)
simulation.context.setVelocities(data.velocities)
if heatCapacity:
    integrator.setInternalEnergies(eos.energy(data.internalTemperatures))
simulation.reporters.append(dpde.DPDEReporter(sys.stdout, 10, pressure=True))
simulation.step(steps)
