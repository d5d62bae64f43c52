"""Time a step with a MieGruneisenEOS beside one with a LocalDensityForce of the same range, and the cost of reactions.

python benchmarks/thermal_pressure.py --threads 1

All are 32,000 particles at density 3 with no pair force, a heat capacity of 10 and a density cutoff of 1.5.
"""

from dataclasses import dataclass, replace

import openmm
from fluid import Fluid
from fluids import blended, classical, createSystem, getFrame
from timing import Run, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import LocalDensityForce, MieGruneisenEOS, Reaction, ReactiveEOS, Species
from openmm_dpde._eos import EOS


@dataclass(frozen=True)
class Twin(Fluid):
    """The Force that gives the same structure at T = 1. 0.619 is a particle's own term."""

    def createSystem(self) -> openmm.System:
        force = LocalDensityForce("4.4*log(rho + 0.619)", 1.5)
        return createSystem([1.0] * self.numParticles, self.edges, force)


def thermal(eos: EOS) -> EOS:
    return MieGruneisenEOS(eos, gruneisen=0.4, referenceDensity=3, densityCutoff=1.5)


def reactive(activationEnergy: float) -> EOS:
    species = [Species("fuel", classical(10), formationEnergy=1), Species("gas", classical(10))]
    return ReactiveEOS(species, [Reaction({"fuel": 1}, {"gas": 1}, 0.05, activationEnergy)])


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=5))
    size = {"numParticles": 1000} if options.quick else {}
    plain = Fluid(force="none", eos=thermal(classical(10)), kappa=10, **size)
    warm = Run(plain)
    warm.step(5 if options.quick else 200)
    start = getFrame(warm.context)
    # Each fluid, and the one that it is compared with.
    cases: dict[str, tuple[Fluid, str]] = {
        "LocalDensityForce": (Twin(eos=classical(10), kappa=10, **size), ""),
        "MieGruneisenEOS": (plain, "LocalDensityForce"),
        "LocalDensityForce, blended": (Twin(eos=blended(10, 5), kappa=10, **size), ""),
        "MieGruneisenEOS, blended": (replace(plain, eos=thermal(blended(10, 5))), "LocalDensityForce, blended"),
        "too cold to react": (replace(plain, eos=thermal(reactive(100))), "MieGruneisenEOS"),
        "reacting slowly": (replace(plain, eos=thermal(reactive(1))), "MieGruneisenEOS"),
    }
    rows = []
    for threads in options.threads[: 1 if options.quick else None]:
        runs = {name: Run(fluid, threads, start=start) for name, (fluid, _) in cases.items()}
        times = takeTurns({**runs}, options.rounds)
        for name, (_, peer) in cases.items():
            rows.append([name, threads, milliseconds(times[name]), peer, peer and ratio(times[name], times[peer])])
    printTable(["case", "threads", "ms a step", "beside", "times its cost"], rows)


if __name__ == "__main__":
    main()
