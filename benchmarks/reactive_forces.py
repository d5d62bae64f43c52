"""Time the whole of LAMMPS's example dpdrx-shardlow on one thread of the CPU platform, beside LAMMPS's fastest solver.

500 particles burn for 1 ps, and their copies fill the box. Times are those of the processor. LAMMPS's steps are too
few to renew its neighbour list, which favours it. The memory is the growth of the heap with our Context.
"""

import ctypes
import sys
from functools import partial

import fluid  # noqa: F401 (it puts devtools/ on the path)
import numpy as np
from reactions import Ours, Theirs, createBurningState, isAvailable, timeSteps
from timing import createParser, milliseconds, parseOptions, printTable, ratio, takeTurns


class HeapInfo(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_size_t * 10),)


def measureHeap() -> float:
    """The bytes in use, or NaN without the GNU C library."""
    if (function := getattr(ctypes.CDLL(None), "mallinfo2", None)) is None:
        return np.nan
    function.restype = HeapInfo
    counts = function().counts
    return counts[4] + counts[7]  # mapped, and allocated


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=5, threads=False))
    if not isAvailable():
        return
    start = createBurningState(*((200, 1) if options.quick else (1000, 4)), exp6=True)
    count, before = len(start.positions), measureHeap()
    ours = Ours(start, 2, exp6=True)
    ours.step(1)  # allocates the buffers
    memory = (measureHeap() - before) / count
    runs = {"ours": ours, "theirs": Theirs(ours, 2)}
    if not np.isclose(runs["theirs"].getEnergy(), ours.getEnergy(), rtol=1e-4):
        sys.exit(f"The two codes do not run the same model: {[run.getEnergy() for run in runs.values()]} kJ/mol.")
    runs["theirs"].step(1)
    times = takeTurns({name: partial(timeSteps, run, 2) for name, run in runs.items()}, options.rounds)
    speeds = milliseconds(times["ours"]), milliseconds(times["theirs"]), ratio(times["theirs"], times["ours"])
    printTable(
        ["particles", "ours, ms", "LAMMPS, ms", "times as fast", "bytes a particle"],
        [[count, *speeds, f"{memory:.0f}"]],
    )


if __name__ == "__main__":
    main()
