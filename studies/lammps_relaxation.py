"""Internal energies at 900 K heat a fluid at 300 K, here and in LAMMPS with `units metal`."""

import numpy as np
from _averages import average
from _fluids import KB, Fluid, bare, canonicalFrame
from _lammps import CODES, frameTemperatures, simulate
from _study import Study, createFigure
from lammps_peer import METAL
from openmm import unit

from openmm_dpde import ClassicalEOS

STEP, INTERVAL, SAMPLES = 0.05, 10, 30


def metalFluid(edge: int) -> Fluid:
    eV, angstrom, ps, kelvin = unit.ev * unit.AVOGADRO_CONSTANT_NA, unit.angstrom, unit.picosecond, unit.kelvin
    return Fluid(
        3 * edge**3,
        "soft",
        box=(edge, edge, edge),
        eos=ClassicalEOS(0.005 * eV / kelvin),
        sigma=bare(0.05 * eV / angstrom * ps**0.5),
        kappa=KB * bare(20 * eV * kelvin / ps),
        cutoff=bare(10 * angstrom),
        repulsion=bare(0.05 * eV / angstrom),
        masses=222.1,
    )


def replica(platform: str, code: str, fluid: Fluid, seed: int) -> dict:
    start = canonicalFrame(platform, fluid, 40, seed, mechanical=300 * KB, internal=900 * KB)
    frames = simulate(code, platform, fluid, start, STEP, INTERVAL, SAMPLES, seed + 1000, METAL)
    return {"kelvins": np.array([frameTemperatures(fluid, frame) for frame in frames]) / KB}


def main() -> None:
    study = Study(__doc__)
    fluid, seeds = metalFluid(4 if study.quick else 10), range(1, study.size(24, 8) + 1)
    results = study.map(replica, [(code, fluid, seed) for code in CODES for seed in seeds])
    kelvins = np.array([[results[code, fluid, seed]["kelvins"] for seed in seeds] for code in CODES])
    times = STEP * INTERVAL * np.arange(SAMPLES + 1)

    figure, axes = createFigure(1, 2)
    checks = {}
    for panel, name, (ours, theirs) in zip(axes, ("kinetic", "internal"), np.moveaxis(kelvins, -1, 0), strict=True):
        print(f"\n{name} temperature (K), N = {fluid.numParticles}, {len(seeds)} runs\n  ps  OpenMM       LAMMPS")
        for row in (2, 4, 10, SAMPLES):
            print(f"{times[row]:4g}  {average(ours[:, row]):.1f}  {average(theirs[:, row]):.1f}")
        # The codes share each start, so the differences of single runs are the independent samples.
        difference = average((ours - theirs)[:, 1:11].mean(axis=1))
        print(f"OpenMM − LAMMPS over the first {times[10]:g} ps: {difference:+.2f}")
        checks[f"the {name} temperatures agree during the relaxation"] = difference.agreesWith(0)
        mean, error = average(ours)
        panel.plot(times, mean, label="OpenMM")
        panel.fill_between(times, mean - error, mean + error, alpha=0.3, lw=0)
        panel.errorbar(times, *average(theirs), fmt="C1o", ms=3, lw=1, label="LAMMPS")
        panel.set(xlabel="time (ps)", ylabel=f"{name} temperature (K)")
    axes[0].legend()
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
