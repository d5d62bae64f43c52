"""Time burning RDX on one thread of the CPU platform, beside each of LAMMPS's solvers.

The model is LAMMPS's example dpdrx-shardlow without its exp6/rx force. 500 particles burn for 1 ps, which leaves a
third of the RDX, and their copies fill the box. At 300 K the same box holds only RDX. Times are those of the processor.
LAMMPS's steps are too few to renew its neighbour list, which favours it.
"""

import ctypes
import gc
import sys
import time
from functools import partial

import fluid  # noqa: F401 (it puts devtools/ on the path)
import numpy as np
from dpdrx import Ours, Snapshot, Theirs, createLattice, isAvailable, repeat
from timing import createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

SOLVERS = ("sparse lammps_rk4 1", "dense lammps_rk4 1", "sparse rkf45 1 100 1e-6 1e-8")


def createBurningState(steps: int, times: int, exp6: bool = False) -> Snapshot:
    small = Ours(createLattice(5, 1), 1, exp6=exp6)
    small.step(steps)
    edges, positions, velocities, temperatures, amounts = small.getSnapshot()
    copies = times**3
    return Snapshot(
        times * edges,
        repeat(positions, edges, times),
        np.tile(velocities, (copies, 1)),
        np.tile(temperatures, copies),
        {name: np.tile(values, copies) for name, values in amounts.items()},
    )


def cool(start: Snapshot) -> Snapshot:
    ones = np.ones(len(start.positions))
    velocities = start.velocities * np.sqrt(300 / start.temperatures.mean())
    return start._replace(velocities=velocities, temperatures=300 * ones, amounts={"rdx": ones})


def getHeapBytes() -> int | None:
    """What malloc has handed out, or None without the GNU C library."""

    class Info(ctypes.Structure):
        _fields_ = (("counts", ctypes.c_size_t * 10),)

    if (function := getattr(ctypes.CDLL(None), "mallinfo2", None)) is None:
        return None
    gc.collect()
    function.restype = Info
    counts = function().counts
    return counts[4] + counts[7]  # in mappings of their own, and within the heap


def printMemory(start: Snapshot) -> None:
    """The difference between two sizes leaves out the tables of the species."""
    sizes, used = (len(start.positions), 2 * len(start.positions)), []
    shift = start.edges * [1, 0, 0]
    doubled = Snapshot(
        start.edges + shift,
        np.concatenate([start.positions, start.positions + shift]),
        np.tile(start.velocities, (2, 1)),
        np.tile(start.temperatures, 2),
        {name: np.tile(values, 2) for name, values in start.amounts.items()},
    )
    runs = []
    for snapshot in (start, doubled):
        if (before := getHeapBytes()) is None:
            return
        runs.append(Ours(snapshot, 2))
        runs[-1].step(1)
        used.append(getHeapBytes() - before)
    print(f"A further particle takes {(used[1] - used[0]) / (sizes[1] - sizes[0]):.0f} bytes, with OpenMM's own.")


def timeSteps(run: Ours | Theirs, steps: int) -> float:
    start = time.process_time()
    run.step(steps)
    return (time.process_time() - start) / steps


def compare(state: str, start: Snapshot, solvers: tuple[str, ...], rounds: int) -> list[list[str]]:
    ours = Ours(start, 2)
    runs = {"ours": ours, **{solver: Theirs(ours, 2, solver) for solver in solvers}}
    for run in runs.values():
        run.step(1)  # allocates the buffers
    times = takeTurns({name: partial(timeSteps, run, 2) for name, run in runs.items()}, rounds)
    burnt = {name: np.mean(start.amounts["rdx"] - run.getAmounts()["rdx"]) for name, run in runs.items()}
    if not np.allclose(list(burnt.values()), burnt["ours"], rtol=0.01, atol=1e-12):
        sys.exit(f"The two codes do not run the same model: the RDX burnt in a particle is {burnt}.")
    return [
        [state, solver, milliseconds(times["ours"]), milliseconds(times[solver]), ratio(times[solver], times["ours"])]
        for solver in solvers
    ]


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=5, threads=False))
    if not isAvailable():
        return
    start = createBurningState(*((200, 1) if options.quick else (1000, 4)))
    rows = compare("burning", start, SOLVERS, options.rounds)
    rows += compare("at 300 K", cool(start), SOLVERS[:1], options.rounds)
    printTable(
        [f"{len(start.positions):,} particles", "LAMMPS's solver", "ours, ms", "LAMMPS, ms", "times as fast"], rows
    )
    printMemory(start)


if __name__ == "__main__":
    main()
