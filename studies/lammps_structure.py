"""The standard fluid's potential energy, temperatures and radial distribution, here and in LAMMPS."""

import numpy as np
from _averages import timeAverage
from _fluids import Fluid, standardFluid, typicalFrame
from _lammps import CODES, frameTemperatures, simulate
from _study import Study, createFigure
from scipy.spatial import KDTree

EDGES = np.linspace(0.2, 2.2, 41)


def sample(platform: str, code: str, fluid: Fluid, steps: int) -> dict:
    # The first 200 steps let each code forget the common start.
    frames = simulate(code, platform, fluid, typicalFrame(platform, fluid, 10), 0.01, 20, steps // 20 + 10, 5)[11:]
    shells = 4 * np.pi / 3 * np.diff(EDGES**3) * fluid.numParticles * (fluid.numParticles - 1) / np.prod(fluid.box)
    trees = (KDTree(frame.positions % fluid.box, boxsize=fluid.box) for frame in frames)
    return {
        "g": [np.diff(tree.count_neighbors(tree, EDGES)) / shells for tree in trees],
        "rows": [(frame.potential / fluid.numParticles, *frameTemperatures(fluid, frame)) for frame in frames],
    }


def main() -> None:
    study = Study(__doc__)
    fluid, steps = standardFluid((5, 5, 5) if study.quick else (8, 8, 8)), study.size(6000, 1000)
    ours, theirs = study.map(sample, [(code, fluid, steps) for code in CODES]).values()
    print(f"N = {fluid.numParticles}, {steps} steps of 0.01\n{'':17} {'OpenMM':16} LAMMPS")
    for column, name in enumerate(("potential energy", "kinetic T", "internal T")):
        print(f"{name:17} {timeAverage(ours['rows'][:, column]):.4f}  {timeAverage(theirs['rows'][:, column]):.4f}")
    difference = timeAverage(ours["g"]).minus(timeAverage(theirs["g"]))
    scatter = np.sqrt(np.mean((difference.mean / difference.error) ** 2))
    print(f"g(r) differs by at most {np.abs(difference.mean).max():.4f}, and by {scatter:.2f} standard errors (rms)")

    figure, (left, right) = createFigure(1, 2)
    radii = (EDGES[1:] + EDGES[:-1]) / 2
    left.plot(radii, ours["g"].mean(axis=0), label="OpenMM")
    left.plot(radii, theirs["g"].mean(axis=0), "C1o", ms=3, label="LAMMPS")
    left.set(xlabel="r", ylabel="g(r)", title="Radial distribution")
    left.legend()
    right.errorbar(radii, *difference, fmt="ko", ms=3, lw=1)
    right.axhline(0, color="gray", lw=0.5)
    right.set(xlabel="r", ylabel="difference in g(r)", title="OpenMM − LAMMPS")
    energy = timeAverage(ours["rows"][:, 0]).minus(timeAverage(theirs["rows"][:, 0]))
    study.finish(
        figure, {"the potential energies agree": energy.agreesWith(0), "g(r) agrees": difference.agreesWith(0)}
    )


if __name__ == "__main__":
    main()
