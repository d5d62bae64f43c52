"""The decay of a sinusoidal temperature profile in the standard fluid, here and in LAMMPS.

The amplitude falls as exp(-D k^2 t), and the thermal conductivity is D times the heat capacity per volume.
"""

import numpy as np
from _averages import average
from _fluids import Fluid, canonicalFrame, standardFluid
from _lammps import CODES, simulate
from _study import Study, createFigure

AMPLITUDE, STEP, SAMPLES = 0.2, 0.01, 20
# Cv + kB for the internal energy and 3/2 kB for the motion. The potential's share, about 1%, is left out.
HEAT_CAPACITY_PER_VOLUME = 3 * (61 + 1.5)


def replica(platform: str, code: str, fluid: Fluid, interval: int, seed: int) -> dict:
    def wave(positions: np.ndarray) -> np.ndarray:
        return np.sin(2 * np.pi * positions[:, 0] / fluid.box[0])

    start = canonicalFrame(platform, fluid, 4, seed)
    factors = 1 + AMPLITUDE * wave(start.positions)
    velocities = start.velocities * np.sqrt(factors)[:, None]
    start = start._replace(energies=start.energies * factors, velocities=velocities - velocities.mean(axis=0))
    frames = simulate(code, platform, fluid, start, STEP, interval, SAMPLES, seed + 1000)
    return {"amplitudes": [np.polyfit(wave(f.positions), f.energies / f.energies.mean(), 1)[0] for f in frames]}


def main() -> None:
    study = Study(__doc__)
    fluid, interval = (standardFluid((8, 3, 3)), 15) if study.quick else (standardFluid((16, 5, 5)), 100)
    seeds = range(1, study.size(10, 5) + 1)
    results = study.map(replica, [(code, fluid, interval, seed) for code in CODES for seed in seeds])
    times, wavenumber = STEP * interval * np.arange(SAMPLES + 1), 2 * np.pi / fluid.box[0]

    figure, panel = createFigure(1, 1)
    diffusivities = []
    print(f"N = {fluid.count}, wavelength {fluid.box[0]}, {len(seeds)} runs to t = {times[-1]:g}")
    for code, color in zip(CODES, ("C0", "C1"), strict=True):
        amplitudes = np.array([results[code, fluid, interval, seed]["amplitudes"] for seed in seeds])
        # The first tenth is left out: diffusion is not yet steady there.
        slopes, intercepts = np.polyfit(times[2:], np.log(amplitudes[:, 2:]).T, 1)
        values = -slopes / wavenumber**2
        print(
            f"{code}: diffusivity {average(values):.4f}, conductivity {average(values * HEAT_CAPACITY_PER_VOLUME):.1f}"
        )
        diffusivities.append(average(values))
        panel.errorbar(times, *average(amplitudes), fmt="o", ms=3, lw=1, color=color, label=code)
        panel.plot(times, np.exp(intercepts.mean() + slopes.mean() * times), color, lw=1)
    panel.set(xlabel="time", ylabel="amplitude of T", title="Decay of a sine wave, with fits")
    panel.legend()
    ours, theirs = diffusivities
    checks = {
        "the wave decays": ours.mean > 5 * ours.error,
        "the diffusivities agree": ours.minus(theirs).agreesWith(0),
    }
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
