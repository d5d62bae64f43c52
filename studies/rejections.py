"""How rarely the Metropolis test rejects in the paper's fluids, and how soon the plain scheme fails without it."""

import numpy as np
import openmm
from _averages import Estimate, average, timeAverage
from _fluids import Fluid, createContext, paperFluid, typicalFrame
from _study import Study, createFigure

COLUMNS = ("friction", "friction, negative energy", "conduction", "conduction, negative energy")


def count(platform: str, fluid: Fluid, stepSize: float, steps: int) -> dict:
    context = createContext(platform, fluid, typicalFrame(platform, fluid, 20), stepSize, seed=4)
    integrator, rates = context.getIntegrator(), []
    for _ in range(10):
        integrator.resetStatistics()
        integrator.step(steps // 10)
        statistics = integrator.getStatistics()
        moves = statistics.friction, statistics.conduction
        rates.append([n / move.attempted for move in moves for n in (move.rejected, move.negative)])
    return {"rates": rates, "pairs": statistics.friction.attempted / (steps // 10)}


def runPlain(platform: str, fluid: Fluid, stepSize: float, steps: int, seed: int) -> dict:
    context = createContext(platform, fluid, typicalFrame(platform, fluid, 20), stepSize, seed)
    context.getIntegrator().setUseMetropolis(False)
    try:
        context.getIntegrator().step(steps)
    except openmm.OpenMMException as error:
        if "negative" not in str(error):
            raise
    return {"steps": context.getStepCount()}


def main() -> None:
    study = Study(__doc__)
    ideal, soft = (paperFluid(potential, 20 if study.quick else 40) for potential in ("ideal", "soft"))
    lengths = {0.01: 1000, 0.1: 500} if study.quick else {0.001: 20_000, 0.01: 5000, 0.1: 2000, 1: 1000}
    jobs = [(ideal, dt, study.size(steps, steps)) for dt, steps in lengths.items()]
    results = study.map(count, [*jobs, (soft, *jobs[list(lengths).index(0.1)][1:])])
    seeds = range(1, 5 if study.quick else 17)
    plain = study.map(runPlain, [(*job, seed) for job in jobs for seed in seeds])

    print("force   step  steps  " + "".join(f"{name:28}" for name in COLUMNS) + "negative proposals in t = 10^4")
    for (fluid, dt, steps), result in results.items():
        rates = "".join(f"{timeAverage(column):.2e}".ljust(28) for column in result["rates"].T)
        negative = timeAverage(result["rates"] @ (0, 1, 0, 1) * result["pairs"] * 1e4 / dt)
        print(f"{fluid.force:5} {dt:6} {steps:6}  {rates}{negative:.1e}")
    lifetimes = np.array([[plain[(*job, seed)]["steps"] for seed in seeds] for job in jobs])
    for (_, dt, _), steps in zip(jobs, lifetimes, strict=True):
        print(f"The plain scheme at a step of {dt} lasts {average(steps):.1f} steps, at most {steps.max()}")

    figure, (left, right) = createFigure(1, 2)
    rates = Estimate(*np.stack([timeAverage(results[job]["rates"]) for job in jobs], axis=-1))
    for name, style, mean, error in zip(COLUMNS, ("C0o-", "C0s--", "C3o-", "C3s--"), *rates, strict=True):
        left.errorbar(list(lengths), mean, error, fmt=style, ms=4, lw=1, label=name)
    left.set(xscale="log", yscale="log", xlabel="time step", ylabel="rejections per pair step", title="With Metropolis")
    left.legend(fontsize=8)
    right.loglog(list(lengths), np.maximum(lifetimes, 1), "ko", alpha=0.3, ms=4)
    right.set(xlabel="time step", ylabel="steps until a negative energy", title="The plain scheme, one dot a run")
    checks = {
        "rejections at a step of 0.1 are below 1e-3": rates.mean[:, list(lengths).index(0.1)].max() < 1e-3,
        "the plain scheme fails in every run": all(result["steps"] < job[2] for job, result in plain.items()),
    }
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
