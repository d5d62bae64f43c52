"""The order in the time step of the bias, in the paper's soft fluid.

The projection holds the energy, so that long averages exist and drift does not hide the bias. It is small, so the
steps here are large.
"""

import numpy as np
from _averages import Estimate, timeAverage
from _fluids import Fluid, advance, createContext, getPotential, getTemperatures, paperFluid, typicalFrame
from _study import Study, createFigure
from scipy.optimize import curve_fit


def sample(platform: str, fluid: Fluid, stepSize: float, steps: int) -> dict:
    context = createContext(platform, fluid, typicalFrame(platform, fluid, 40), stepSize, seed=3, projection=True)
    context.getIntegrator().step(200)
    times = advance(context, steps * stepSize, steps // 4)
    return {"rows": [(getPotential(context) / fluid.numParticles, *getTemperatures(context)) for _ in times]}


def main() -> None:
    study = Study(__doc__)
    fluid, steps = paperFluid("soft", 16 if study.quick else 40), study.size(3000, 1000)
    stepSizes = np.array((0.1, 0.4, 0.6, 0.8) if study.quick else (0.05, 0.1, 0.2, 0.3, 0.4, 0.5))
    results = study.map(sample, [(fluid, float(dt), steps) for dt in stepSizes]).values()
    observables = {
        "potential energy per particle": [timeAverage(result["rows"][:, 0]) for result in results],
        "kinetic − internal temperature": [timeAverage(result["rows"] @ (0, 1, -1)) for result in results],
    }
    figure, axes = createFigure(1, 2)
    orders = []
    for panel, (name, estimates) in zip(axes, observables.items(), strict=True):
        print(f"\n{name}, {steps} steps each")
        for dt, estimate in zip(stepSizes, estimates, strict=True):
            print(f"{dt:4}  {estimate:.5f}")
        means, errors = np.transpose(estimates)
        panel.errorbar(stepSizes**2, means, errors, fmt="o", ms=4, capsize=2)
        panel.set(xlabel=r"$\Delta t^2$", ylabel=name)
        guess = means[0], means[-1] - means[0], 2
        fit, covariance = curve_fit(lambda dt, a, b, p: a + b * dt**p, stepSizes, means, guess, errors, True)
        limit, factor, order = map(Estimate, fit, np.sqrt(np.diag(covariance)))
        orders.append(order)
        print(f"fit: ({limit:.5f}) + ({factor:.4f}) dt^({order:.2f})")
        grid = np.linspace(0, stepSizes[-1])
        panel.plot(grid**2, fit[0] + fit[1] * grid ** fit[2], "gray", lw=1, label=f"fit of order {order:.2f}")
        panel.legend()
    _, gaps = observables.values()
    checks = {
        "the temperatures agree at the smallest step": gaps[0].agreesWith(0),
        "the bias of the potential energy is nearer to order 2 than to 1 or 3": abs(orders[0].mean - 2) < 0.5,
    }
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
