"""The paper's first figure: distributions of the internal energy at T = 1, and heat capacities.

All particles of an ideal fluid start with the same internal energy, so the dynamics has to build the distribution.
"""

from dataclasses import replace

import numpy as np
from _averages import timeAverage
from _fluids import KB, Fluid, advance, bare, canonicalDensity, createContext, paperFluid, typicalFrame
from _study import Study, createFigure

from openmm_dpde import BlendedEinsteinEOS, ClassicalEOS, EinsteinEOS

MODELS = {
    "classical": ClassicalEOS(5 * KB),
    "Einstein": EinsteinEOS(5 * KB, 1 / KB),
    "blended": BlendedEinsteinEOS(5 * KB, KB, 1 / KB),
}
EDGES = np.linspace(0, 15, 31)


def sample(platform: str, fluid: Fluid, duration: float) -> dict:
    start = typicalFrame(platform, fluid, 1)
    start = start._replace(energies=np.full(fluid.numParticles, start.energies.mean()))
    context = createContext(platform, fluid, start, stepSize=0.1, seed=2)
    integrator = context.getIntegrator()
    integrator.step(200)
    histograms, rows = [], []
    for _ in advance(context, duration, 500):
        energies = bare(integrator.getInternalEnergies())
        histograms.append(np.histogram(energies, EDGES)[0] / (fluid.numParticles * np.diff(EDGES)))
        thermometers = [KB * bare(integrator.computeInternalTemperature(kind)) for kind in ("moment", "harmonic")]
        rows.append([energies.var(), *thermometers])
    return {"histograms": histograms, "rows": rows}


def main() -> None:
    study = Study(__doc__)
    fluid, duration = paperFluid("ideal", 20 if study.quick else 40), study.size(300, 50)
    results = study.map(sample, [(replace(fluid, eos=eos), duration) for eos in MODELS.values()])
    figure, (left, right) = createFigure(1, 2)
    temperatures, checks = np.linspace(0.01, 2, 200), {}
    print(f"N = {fluid.numParticles}, t = {duration}\nEOS        variance (exact)        moment T         harmonic T")
    for (name, eos), result in zip(MODELS.items(), results.values(), strict=True):
        grid, density = canonicalDensity(eos, 1)
        exact = np.cov(grid, aweights=density, ddof=0)
        variance, moment, harmonic = map(timeAverage, result["rows"].T)
        print(f"{name:10} {variance:.3f} ({exact:.3f})   {moment:.4f}  {harmonic:.4f}")
        checks[f"{name}: the variance is canonical, and T = 1"] = variance.agreesWith(exact) and moment.agreesWith(1)
        (line,) = left.plot(grid, density, label=name)
        centers = (EDGES[1:] + EDGES[:-1]) / 2
        left.errorbar(centers, *timeAverage(result["histograms"]), fmt="o", ms=3, color=line.get_color())
        right.plot(temperatures, bare(eos.heatCapacityAt(temperatures / KB)) / KB)
    left.set(xlim=(0, 15), xlabel="internal energy", ylabel="probability density", title="Exact (lines) and simulated")
    right.set(xlabel="temperature", ylabel="$C_v / k_B$", title="Heat capacity")
    left.legend()
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
