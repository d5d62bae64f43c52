"""What a BoxDeformation adds to a step of the standard fluid on one thread, and the same in LAMMPS.

LAMMPS's fix shardlow cannot run in a tilted box, so our shear is compared with its compression.
Our times are the process's processor time.
"""

import time
from functools import partial

import openmm
from fluid import Fluid
from fluids import Frame, getFrame
from lammps_peer import Lammps
from timing import Timer, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import BoxDeformation

SHEAR, COMPRESSION = 0.2, -0.002


class CompressedLammps(Lammps):
    def _model(self, skin: float, seed: int) -> str:
        return f"{super()._model(skin, seed)}\nfix 4 all deform 1 x erate {COMPRESSION} remap v\n"


def createTimer(fluid: Fluid, start: Frame, rates: dict[str, float]) -> Timer:
    system, integrator = fluid.createSystem(), fluid.createIntegrator()
    if rates:
        system.addForce(BoxDeformation(rates))
    context = openmm.Context(system, integrator, openmm.Platform.getPlatform("CPU"), {"Threads": "1"})
    context.setPositions(start.positions)
    context.setVelocities(start.velocities)
    integrator.setInternalEnergies(start.energies)
    integrator.step(10)

    def timer() -> float:
        before = time.process_time()
        context.getIntegrator().step(50)
        return (time.process_time() - before) / 50

    return timer


def timeLammps(lammps: Lammps) -> float:
    return lammps.run(20).secondsPerStep


def main() -> None:
    parser = createParser(__doc__, rounds=3, threads=False)
    parser.add_argument("--alone", action="store_true", help="without LAMMPS")
    options = parseOptions(parser)
    fluid = Fluid(2000 if options.quick else 32_000, "soft")
    context = fluid.createContext(fluid.createIntegrator(), "CPU", {"Threads": "1"})
    context.getIntegrator().step(100)
    start = getFrame(context)
    cases = {"a plain step": {}, "shear": {"xy": SHEAR}, "compression": {"xx": COMPRESSION}}
    times = takeTurns({name: createTimer(fluid, start, rates) for name, rates in cases.items()}, 3 * options.rounds)
    rows = [(name, milliseconds(seconds), ratio(seconds, times["a plain step"])) for name, seconds in times.items()]
    printTable((f"{fluid.numParticles:,} particles", "ms", "steps"), rows)
    if options.alone:
        return
    peers = {"a plain step": Lammps(fluid, start), "compression": CompressedLammps(fluid, start)}
    theirs = takeTurns({name: partial(timeLammps, peer) for name, peer in peers.items()}, options.rounds)
    theirs["shear"] = theirs["compression"]
    rows = [(name, milliseconds(seconds), ratio(seconds, times[name][::3])) for name, seconds in theirs.items()]
    printTable(("LAMMPS", "ms", "our steps"), rows)


if __name__ == "__main__":
    main()
