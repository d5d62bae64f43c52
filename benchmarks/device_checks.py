"""Checks of a device against the Reference platform, for gpu_report.py.

Both draw the same random numbers for a pair, but take the pairs in different orders. So they are compared where the
order hardly matters.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import openmm
from fluid import Fluid
from fluids import Frame, bare, blended, getFrame

import openmm_dpde as dpde


@dataclass(frozen=True)
class Device:
    platform: str
    precision: str

    @property
    def mathTolerance(self) -> float:
        """Relative. Even in double precision, OpenMM rounds forces to multiples of 2e-10."""
        return 1e-8 if self.precision == "double" else 1e-4

    def createContext(self, fluid: Fluid, integrator: openmm.Integrator, start: Frame | None = None) -> openmm.Context:
        properties = {} if self.platform == "Reference" else {"Precision": self.precision}
        return fluid.createContext(integrator, self.platform, properties, start)


REFERENCE = Device("Reference", "double")

#: What was measured, its error, and the largest error that passes.
Results = Iterator[tuple[str, float, float]]


def drawStart(fluid: Fluid) -> Frame:
    """Rounded to floats, so that every precision starts from the same numbers."""
    frame = getFrame(REFERENCE.createContext(fluid, fluid.createIntegrator()))
    return Frame(*(values.astype(np.float32).astype(float) for values in frame[:3]))


def relativeErrors(found: np.ndarray, expected: np.ndarray, start: np.ndarray | float = 0) -> np.ndarray:
    """In units of the root mean square change since the start."""
    return abs(found - expected) / np.sqrt(np.mean((expected - start) ** 2))


def forces(device: Device, size: int) -> Results:
    for force in ("soft", "many-body"):
        yield from forcesOf(Fluid(size, force), device)


def forcesOf(fluid: Fluid, device: Device) -> Results:
    start = drawStart(fluid)
    contexts = [each.createContext(fluid, fluid.createIntegrator(), start) for each in (device, REFERENCE)]
    states = [context.getState(forces=True, energy=True) for context in contexts]
    found, expected = (bare(state.getForces(asNumpy=True)) for state in states)
    yield f"{fluid.force}: forces", relativeErrors(found, expected).max(), device.mathTolerance
    found, expected = (bare(state.getPotentialEnergy()) for state in states)
    yield f"{fluid.force}: potential energy", abs(found / expected - 1), device.mathTolerance


def isolatedPairs(device: Device, size: int) -> Results:
    """Long steps at a small heat capacity, so that moves are rejected. The pairs are too far apart to meet."""
    side, spacing = 6, 4
    fluid = Fluid(2 * side**3, "soft", blended(5, 1), kappa=5, stepSize=0.05, repulsion=2, box=(side * spacing,) * 3)
    start = drawStart(fluid)
    sites = spacing * np.indices((side,) * 3).reshape(3, -1).T
    offsets = np.random.default_rng(1).integers(-64, 64, (fluid.numParticles, 3)) / 256
    start.positions[:] = np.repeat(sites, 2, axis=0) + offsets

    def createMixture() -> dpde.DPDEIntegrator:
        integrator = fluid.createIntegrator()
        integrator.setPerpendicularSigma(2)
        temperatures = np.linspace(0, 2000, 500)
        integrator.setTypeEOS(1, dpde.TabulatedEOS(temperatures, fluid.eos.energy(temperatures)))
        for particle in range(0, fluid.numParticles, 3):
            integrator.setParticleType(particle, 1)
        return integrator

    for name, create in [("isolated pairs", fluid.createIntegrator), ("isolated pairs of a mixture", createMixture)]:
        contexts = [each.createContext(fluid, create(), start) for each in (device, REFERENCE)]
        for context in contexts:
            context.getIntegrator().step(2)
        found, expected = map(getFrame, contexts)
        errors = [relativeErrors(found[i], expected[i], start[i]).reshape(fluid.numParticles, -1) for i in (1, 2)]
        # Round-off may turn a Metropolis decision that was within it, so the worst pair is left out.
        yield name, np.sort(np.hstack(errors).max(axis=1))[-3], device.mathTolerance


def denseSweep(device: Device, size: int) -> Results:
    """A pair's noise goes with the root of the step, and the effect of the order with the step or a higher power."""
    fluid = Fluid(size, stepSize=1e-5)
    start = drawStart(fluid)
    contexts = [each.createContext(fluid, fluid.createIntegrator(), start) for each in (device, REFERENCE)]
    for context in contexts:
        context.getIntegrator().step(1)
    found, expected = map(getFrame, contexts)
    yield "short dense step: velocities", relativeErrors(found[1], expected[1], start[1]).max(), 0.01
    yield "short dense step: internal energies", relativeErrors(found[2], expected[2], start[2]).max(), 0.1
    counts = [context.getIntegrator().getStatistics().friction.attempted for context in contexts]
    # Pairs within round-off of the cutoff may count or not.
    yield "short dense step: number of pairs", abs(counts[0] / counts[1] - 1), device.mathTolerance


def conservation(device: Device, size: int) -> Results:
    fluid = Fluid(size, eos=blended(5, 1), kappa=5)
    context = device.createContext(fluid, fluid.createIntegrator())
    before = getFrame(context)
    context.getIntegrator().step(20)
    after = getFrame(context)
    tolerance = 1e-5 if device.precision == "single" else 1e-12
    energies = [(frame.velocities**2).sum() / 2 + frame.energies.sum() for frame in (before, after)]
    yield "energy without forces", abs(energies[1] / energies[0] - 1), tolerance
    change = after.velocities - before.velocities
    yield "momentum without forces", abs(change.sum(axis=0)).max() / abs(change).sum(), tolerance


def restart(device: Device, size: int) -> Results:
    """A race between threads would show here."""
    fluid = Fluid(size, "soft")
    context = device.createContext(fluid, fluid.createIntegrator())
    context.getIntegrator().step(2)
    checkpoint, ends = context.createCheckpoint(), []
    for _ in range(2):
        context.getIntegrator().step(10)
        ends.append(np.column_stack(getFrame(context)[:3]))
        context.loadCheckpoint(checkpoint)
    yield "restart from a checkpoint", abs(ends[1] - ends[0]).max(), 0


CHECKS: list[Callable[[Device, int], Results]] = [forces, isolatedPairs, denseSweep, conservation, restart]
