"""Runs one fluid from one frame in LAMMPS or in OpenMM, and gives frames that the same code can analyse."""

from _fluids import KB, Fluid, Frame, advance, bare, createContext, getFrame
from lammps_peer import LJ, Lammps, Units

CODES = ("OpenMM", "LAMMPS")


def simulate(
    code: str,
    platform: str,
    fluid: Fluid,
    start: Frame,
    stepSize: float,
    interval: int,
    samples: int,
    seed: int,
    units: Units = LJ,
) -> list[Frame]:
    """The start, and then `samples` frames `interval` steps apart; fewer if LAMMPS stops on a negative temperature."""
    if code == "LAMMPS":
        peer = Lammps(fluid, start, units)
        return peer.run(interval * samples, stepSize, skin=0.4 * fluid.cutoff, seed=seed, interval=interval).frames
    context = createContext(platform, fluid, start, stepSize, seed)
    return [getFrame(context), *(getFrame(context) for _ in advance(context, stepSize * interval * samples, samples))]


def frameTemperatures(fluid: Fluid, frame: Frame) -> tuple[float, float]:
    """Kinetic, and internal by the mean energy, which for the classical EOS is (Cv + kB) T."""
    kinetic = fluid.masses * frame.velocities.var(axis=0, ddof=1).mean()
    return kinetic, frame.energies.mean() / (bare(fluid.eos.heatCapacity) / KB + 1)
