"""The decay of a sinusoidal temperature profile in the standard fluid, here and in LAMMPS.

The amplitude falls as exp(-D k^2 t), and the thermal conductivity is D times the heat capacity per volume.
At kappa = 50 moving particles carry most of the heat, so a second case, kappa = 500, tests pair conduction.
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
    box, durations = ((8, 4, 4), {500: 1.4}) if study.quick else ((16, 5, 5), {50: 12, 500: 5})
    seeds, wavenumber = range(1, study.size(32, 8) + 1), 2 * np.pi / box[0]
    figure, panel = createFigure(1, 1)
    checks = {}
    for kappa, duration in durations.items():
        interval = round(duration / SAMPLES / STEP)
        fluid, times = standardFluid(box, kappa=kappa), STEP * interval * np.arange(SAMPLES + 1)
        results = study.map(replica, [(code, fluid, interval, seed) for code in CODES for seed in seeds])
        print(
            f"\nkappa = {kappa}, N = {fluid.numParticles}, wavelength {box[0]}, {len(seeds)} runs to t = {times[-1]:g}"
        )
        conductivities = []
        for code, color in zip(CODES, ("C0", "C1"), strict=True):
            amplitudes = np.array([results[code, fluid, interval, seed]["amplitudes"] for seed in seeds])
            # The first tenth is left out: diffusion is not yet steady there.
            slopes, intercepts = np.polyfit(times[2:], np.log(amplitudes[:, 2:]).T, 1)
            diffusivities = -slopes / wavenumber**2
            conductivities.append(average(diffusivities * HEAT_CAPACITY_PER_VOLUME))
            print(f"{code}: diffusivity {average(diffusivities):.3f}, conductivity {conductivities[-1]:.1f}")
            panel.errorbar(times, *average(amplitudes), fmt="o", ms=3, lw=1, color=color, label=code)
            panel.plot(times, np.exp(intercepts.mean() + slopes.mean() * times), color, lw=1)
        panel.annotate(f"κ = {kappa}", (times[-1], amplitudes[:, -1].mean()), (-25, -16), textcoords="offset points")
        ours, theirs = conductivities
        checks[f"kappa = {kappa}: the wave decays"] = ours.mean > 5 * ours.error
        checks[f"kappa = {kappa}: the conductivities agree"] = ours.minus(theirs).agreesWith(0)
    panel.set(xlabel="time", ylabel="amplitude of T", ylim=0, title="Decay of a sine wave, with fits")
    panel.legend(panel.containers[:2], CODES)
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
