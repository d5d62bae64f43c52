"""The viscosity of a polymer melt against the shear rate, and how the shear heats it. Reduced units.

Chains of 20 soft beads are sheared in a periodic box, from the highest rate to the lowest. The work that the shear does
gives the viscosity. It all stays in the melt as heat, so the internal energies are set back to T = 1 now and then.
"""

import numpy as np
import openmm
from _common import average, bare, describe, finish, isZero, parseOptions
from matplotlib.figure import Figure
from tqdm import tqdm

from openmm_dpde import BoxDeformation, ClassicalEOS, DPDEIntegrator, SoftRepulsionForce, reduced

options = parseOptions(__doc__)
chains, steps, rates = (40, 500, [1, 0.2]) if options.quick else (150, 2000, [1, 0.5, 0.2, 0.1, 0.05, 0.02])
LENGTH, DENSITY, HEAT_CAPACITY, STEP, BLOCKS = 20, 3, 200, 0.01, 10
count, steps, temperature = chains * LENGTH, steps * options.scale, reduced.temperature(1)
volume = count / DENSITY


def createContext(deformation: BoxDeformation) -> openmm.Context:
    system, repulsion, springs = openmm.System(), SoftRepulsionForce(25, 1), openmm.HarmonicBondForce()
    system.setDefaultPeriodicBoxVectors(*volume ** (1 / 3) * np.eye(3))
    for i in range(count):
        system.addParticle(1)
        repulsion.addParticle()
        if i % LENGTH != 0:
            springs.addBond(i - 1, i, 0.7, 100)
    for force in (repulsion, springs, deformation):
        system.addForce(force)

    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(HEAT_CAPACITY)), 3, reduced.conductivity(50), 1, STEP)
    integrator.setRandomNumberSeed(1)
    context = openmm.Context(system, integrator, options.platform, options.properties)
    random = np.random.default_rng(1)
    walks = random.normal(0, 0.4, (chains, LENGTH, 3)).cumsum(axis=1)
    context.setPositions((walks + random.uniform(0, volume ** (1 / 3), (chains, 1, 3))).reshape(-1, 3))
    return context


def runBlock(integrator: DPDEIntegrator) -> list[float]:
    """The work, and the rise of the internal temperature."""

    def measure() -> np.ndarray:
        return np.array(
            [bare(integrator.getEnergyLedger().deformationWork), integrator.computeInternalTemperature() / temperature]
        )

    integrator.setInternalTemperatures(temperature)
    before = measure()
    integrator.step(steps)
    return list(measure() - before)


def run() -> None:
    deformation = BoxDeformation({})
    context, rows = createContext(deformation), []
    for rate in tqdm(rates, unit="rate"):
        deformation.setRates({"xy": rate})
        deformation.updateParametersInContext(context)
        # In the first blocks, the chains adapt to the new rate.
        rows.append([runBlock(context.getIntegrator()) for _ in range(4 + BLOCKS)][4:])
    np.savez(options.name, rows=rows)


if not options.replot:
    run()
work, rise = np.load(f"{options.name}.npz")["rows"].T
time = steps * STEP
viscosity, heating = work / (volume * np.square(rates) * time), rise / time
# In a steady flow, nearly all the work goes into the internal energies.
expected = work / (count * HEAT_CAPACITY * time)
print(f"{'shear rate':12}{'viscosity':16}heating in unit time")
for k, rate in enumerate(rates):
    print(f"{rate:<12}{describe(viscosity[:, k], 2):16}{describe(heating[:, k], 6)}")

figure = Figure((8.8, 3.3), layout="constrained")
left, right = figure.subplots(1, 2)
left.errorbar(rates, *average(viscosity), fmt="o-", ms=4)
left.set(xscale="log", xlabel="shear rate", ylabel="viscosity")
right.errorbar(rates, *average(heating), fmt="o", ms=4, label="measured")
right.plot(rates, expected.mean(axis=0), color="0.5", label="work over heat capacity")
right.set(xscale="log", yscale="log", xlabel="shear rate", ylabel="rise of the temperature in unit time")
right.legend()
thinning, error = average(viscosity[:, -1] - viscosity[:, 0])
checks = {
    "the viscosity falls as the shear rate rises": thinning > 3 * error,
    "the work heats the melt, to 3%": isZero(heating[:, 0] / expected[:, 0] - 1, 0.03),
}
finish(options, figure, checks)
