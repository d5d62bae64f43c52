"""Measures the viscosity, diffusion, thermal conductivity and Prandtl number of a fluid, with error bars.

Without options the fluid is the standard one. For your own, save an equilibrated Simulation and pass the three files:

    Path("system.xml").write_text(XmlSerializer.serialize(simulation.system))
    Path("integrator.xml").write_text(XmlSerializer.serialize(simulation.integrator))
    simulation.saveState("state.xml")

It may have any forces and constraints, but must fill a rectangular periodic box, without walls, reservoirs, a barostat
or a thermostat. Make the box about 15 cutoffs long along y, and 5 across.

Every few steps, a sine wave along y of the x velocity and one of the temperature are topped up to fixed heights. What
that takes is what viscosity and conduction have carried off.
"""

import sys
from pathlib import Path

import numpy as np
import openmm
from _common import average, bare, finish, isZero, parseOptions
from matplotlib.figure import Figure
from tqdm import tqdm

from openmm_dpde import ClassicalEOS, DPDEIntegrator, ReservoirEOS, SoftRepulsionForce, reduced

KB = bare(reduced.heatCapacity(1))
#: The waves' heights: as a share of the thermal speed of a bead, and of the temperature.
FLOW, WARMTH = 0.5, 0.1
INTERVAL, BLOCKS, LAGS = 20, 10, 10


class Waves:
    """Brings the fluid of a Context to rest, and holds the two waves in it. All values are in OpenMM's units."""

    def __init__(self, context: openmm.Context) -> None:
        self.context, self.integrator, system = (
            context,
            DPDEIntegrator.cast(context.getIntegrator()),
            context.getSystem(),
        )
        self.masses = np.array([bare(system.getParticleMass(i)) for i in range(system.getNumParticles())])
        self.beads = np.flatnonzero(bare(self.integrator.getInternalTemperatures()) > 0)
        box, self.dimensions = (
            bare(context.getState().getPeriodicBoxVectors(asNumpy=True)),
            self.integrator.getNumDimensions(),
        )
        types = {self.integrator.getParticleType(i) for i in self.beads}
        if not self.masses[self.beads].all() or any(
            isinstance(self.integrator.getTypeEOS(t), ReservoirEOS) for t in types
        ):
            sys.exit("The System has walls or reservoirs. Measure a plain fluid.")
        if np.count_nonzero(box) > 3 or not self.integrator.getUsesPeriodicBoundaryConditions():
            sys.exit("The box is not rectangular and periodic. Give one that is.")
        # A drift along y carries the waves off the sine that holds them, which would read as viscosity and conduction.
        velocities = bare(context.getState(velocities=True).getVelocities(asNumpy=True))
        context.setVelocities(velocities - np.average(velocities, 0, self.masses))
        self.wavenumber, self.volume = 2 * np.pi / box[1, 1], box.diagonal()[: self.dimensions].prod()
        self.temperature = bare(self.integrator.computeInternalTemperature())
        self.beadMass = self.masses.sum() / len(self.beads)
        self.speed = FLOW * (KB * self.temperature / self.beadMass) ** 0.5

    def look(self) -> np.ndarray:
        """Reads the state, and returns the heights of the waves of velocity, temperature and internal energy."""
        state = self.context.getState(positions=True, velocities=True)
        self.positions, self.velocities = (
            bare(state.getPositions(asNumpy=True)),
            bare(state.getVelocities(asNumpy=True)),
        )
        self.energies = bare(self.integrator.getInternalEnergies())
        self.sine = np.sin(self.wavenumber * self.positions[:, 1])
        self.sine -= np.average(self.sine, weights=self.masses)
        flow = (self.masses * self.sine) @ self.velocities[:, 0] / (self.masses @ self.sine**2)
        # The mean of these is the moment estimator's distance from the temperature, for any equation of state.
        energies = self.energies[self.beads]
        ratios = energies / bare(self.integrator.getInternalTemperatures())[self.beads]
        self.excess = (energies - self.temperature * (ratios + KB)) / (ratios.mean() + KB)
        sine = self.sine[self.beads] - self.sine[self.beads].mean()
        return np.array([flow, *(sine @ values / (sine @ sine) for values in (self.excess, energies))])

    def topUp(self, heights: np.ndarray) -> np.ndarray:
        """Also takes away the heat of the flow. Returns the momentum and the energy added, weighted with the sine."""
        kicks = (self.speed - heights[0]) * self.sine
        self.context.setVelocities(self.velocities + np.outer(kicks, [1, 0, 0]))
        self.context.applyVelocityConstraints(1e-8)
        missing = (WARMTH * self.temperature - heights[1]) * self.sine - self.excess.mean()
        # Half, since the energy may follow the temperature more slowly than in proportion.
        heats = 0.5 * self.energies * missing / self.temperature
        self.integrator.setInternalEnergies(self.energies + heats)
        return np.array([(self.masses * kicks) @ self.sine, heats @ self.sine])

    def measure(self, numIntervals: int, progress: tqdm) -> list[float]:
        """The viscosity, diffusion, conductivity and Prandtl number from one block of the run."""
        interval = INTERVAL * bare(self.integrator.getStepSize())
        heights, added, exposure, path = self.look(), np.zeros(2), np.zeros(3), []
        for index in range(numIntervals):
            if index % (numIntervals // LAGS) == 0:
                path.append(self.positions[self.beads] - np.average(self.positions, 0, self.masses))
            added += self.topUp(heights)
            topped = self.look()
            self.integrator.step(INTERVAL)
            heights = self.look()
            exposure += interval * (topped + heights) / 2
            progress.update()
        viscosity, conductivity = added / (self.wavenumber**2 * self.volume / 2 * exposure[:2])
        # Across the flow, and from the change between two lags, which leaves out the ballistic start.
        across = np.array(path)[:, :, self.dimensions - 1]
        one, two = (((across[lag:] - across[:-lag]) ** 2).mean() for lag in (1, 2))
        diffusion = (two - one) / (2 * interval * (numIntervals // LAGS))
        # Of the internal energy and the motion. That of the forces is left out.
        heatCapacity = exposure[2] / exposure[1] + self.dimensions * KB / 2
        return [viscosity, diffusion, conductivity, viscosity * heatCapacity / (self.beadMass * conductivity)]


def measure(context: openmm.Context, numSteps: int, quiet: bool = False) -> np.ndarray:
    """A row of Waves.measure() for each block, after one more that lets the waves settle."""
    waves, numIntervals = Waves(context), max(numSteps // (BLOCKS * INTERVAL), LAGS)
    with tqdm(total=(BLOCKS + 1) * numIntervals, unit="interval", disable=quiet) as progress:
        return np.array([waves.measure(numIntervals, progress) for _ in range(BLOCKS + 1)][1:])


def createStandardFluid(
    box: tuple, sigma: float, kappa: float, platform: openmm.Platform, properties: dict
) -> openmm.Context:
    """In reduced units, at T = 1."""
    system, force, count = openmm.System(), SoftRepulsionForce(25, 1), round(3 * np.prod(box))
    system.setDefaultPeriodicBoxVectors(*np.diag(box))
    for _ in range(count):
        system.addParticle(1)
        force.addParticle()
    system.addForce(force)
    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(60)), sigma, reduced.conductivity(kappa), 1, 0.01)
    integrator.setRandomNumberSeed(1)
    context = openmm.Context(system, integrator, platform, properties)
    context.setPositions(np.random.default_rng(1).uniform(0, box, (count, 3)))
    for seed in range(1, 5):  # the overlaps of the random start give off heat
        context.setVelocitiesToTemperature(reduced.temperature(1), seed)
        integrator.setInternalEnergiesToTemperature(reduced.temperature(1), seed)
        integrator.step(100)
    return context


def main() -> None:
    files = {name: f"your own {name} as XML" for name in ("system", "integrator", "state")}
    options = parseOptions(__doc__, **files)
    paths = [getattr(options, name) for name in files]
    if any(paths) and not all(paths):
        sys.exit("Give all three of --system, --integrator and --state, or none.")
    if not options.replot:
        if all(paths):
            system, integrator, state = (openmm.XmlSerializer.deserialize(Path(path).read_text()) for path in paths)
            context = openmm.Context(system, integrator, options.platform, options.properties)
            context.setState(state)
        else:
            context = createStandardFluid(
                (3.5, 10, 3.5) if options.quick else (5, 14, 5), 3, 50, options.platform, options.properties
            )
        np.save(options.name, measure(context, (10_000 if options.quick else 60_000) * options.scale))
    blocks = np.load(f"{options.name}.npy")

    names = ["viscosity", "diffusion", "conductivity", "Prandtl number"]
    units = ["amu/nm/ps", "nm^2/ps", "kJ/mol/nm/ps/K", ""]
    figure = Figure((8.8, 2.4), layout="constrained")
    for name, unit, values, panel in zip(names, units, blocks.T, figure.subplots(1, 4), strict=True):
        mean, error = average(values)
        note = f", or {mean / KB:.4g} ± {error / KB:.2g} with kB = 1" if name == "conductivity" else ""
        print(f"{name:15} {mean:.4g} ± {error:.2g} {unit}{note}")
        panel.plot(values, "C0o", ms=4)
        panel.axhspan(mean - error, mean + error, color="0.85")
        panel.set(xlabel="block", title=name, ylim=(0, 1.1 * values.max()))
    (early, earlyError), (late, lateError) = map(average, np.split(blocks, 2))
    checks = {
        "each coefficient stands out of its noise": all(
            values.mean() > 0 and not isZero(values) for values in blocks.T
        ),
        "both halves of the run agree": (abs(early - late) < 5 * np.hypot(earlyError, lateError)).all(),
    }
    finish(options, figure, checks)


if __name__ == "__main__":
    main()
