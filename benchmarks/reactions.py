"""Time burning RDX on one thread of the CPU platform, beside each of LAMMPS's solvers.

The model is LAMMPS's example dpdrx-shardlow without its exp6/rx force. 500 particles burn for 1 ps, which leaves a
third of the RDX, and their copies fill the box. Times are those of the processor. LAMMPS's steps are too few to renew
its neighbour list, which favours it.
"""

import sys
import time
from functools import partial

import fluid  # noqa: F401 (it puts devtools/ on the path)
import numpy as np
from dpdrx import Ours, Snapshot, Theirs, createLattice, isAvailable, repeat
from timing import createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

SOLVERS = ("sparse lammps_rk4 1", "dense lammps_rk4 1", "sparse rkf45 1 100 1e-6 1e-8")


def createBurningState(steps: int, times: int) -> Snapshot:
    small = Ours(createLattice(5, 1), 1)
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


def timeSteps(run: Ours | Theirs, steps: int) -> float:
    start = time.process_time()
    run.step(steps)
    return (time.process_time() - start) / steps


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=5, threads=False))
    if not isAvailable():
        return
    start = createBurningState(*((200, 1) if options.quick else (1000, 4)))
    ours = Ours(start, 2)
    runs = {"ours": ours, **{solver: Theirs(ours, 2, solver) for solver in SOLVERS}}
    for run in runs.values():
        run.step(1)  # allocates the buffers
    times = takeTurns({name: partial(timeSteps, run, 2) for name, run in runs.items()}, options.rounds)
    burnt = {name: np.mean(start.amounts["rdx"] - run.getAmounts()["rdx"]) for name, run in runs.items()}
    if not np.allclose(list(burnt.values()), burnt["ours"], rtol=0.01, atol=0):
        sys.exit(f"The two codes do not run the same model: the RDX burnt in a particle is {burnt}.")
    rows = [
        [len(start.positions), solver, milliseconds(times["ours"]), milliseconds(times[solver])] for solver in SOLVERS
    ]
    printTable(
        ["particles", "LAMMPS's solver", "ours, ms", "LAMMPS, ms", "times as fast"],
        [[*row, ratio(times[row[1]], times["ours"])] for row in rows],
    )


if __name__ == "__main__":
    main()
