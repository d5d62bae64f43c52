"""The drift of the total energy in rigid water and in a solvated peptide, beside that of OpenMM's VerletIntegrator.

The boxes are tiny, so that one core does the whole study in minutes. Both integrators get the same System.
"""

import functools
import random
from pathlib import Path

import numpy as np
import openmm
from _averages import average
from _fluids import bare
from _study import Study, createFigure
from openmm import app, unit

from openmm_dpde import ClassicalEOS, DPDEIntegrator

# Steps in fs. The first is longer than usual, since only there does a short run resolve the drift.
STEPS = {"TIP3P": (6, 4, 2), "TIP4P-Ew": (6, 4, 2), "peptide": (4, 3, 2)}
QUICK_STEPS = {"TIP3P": (6, 2)}
INTEGRATORS = ("DPDE", "Verlet")
INTERVAL = 24  # fs between samples, which every step divides
EDGE, CUTOFF, TEMPERATURE = 1.35, 0.6, 300  # nm, nm, K


def createContext(platform: str, system: openmm.System, integrator: openmm.Integrator) -> openmm.Context:
    integrator.setConstraintTolerance(1e-7)
    properties = {"Reference": {}, "CPU": {"Threads": "1"}}.get(platform, {"Precision": "mixed"})
    return openmm.Context(system, integrator, openmm.Platform.getPlatformByName(platform), properties)


@functools.cache
def build(platform: str, name: str) -> tuple[openmm.System, unit.Quantity]:
    """A System and settled positions. The peptide is Leu-Phe, the end of the villin that comes with OpenMM."""
    model = "tip4pew" if name == "TIP4P-Ew" else "tip3p"
    forceField = app.ForceField("amber14/protein.ff14SB.xml", f"amber14/{model}.xml")
    modeller = app.Modeller(app.Topology(), [])
    if name == "peptide":
        villin = app.PDBFile(str(Path(app.__file__).parent / "data" / "test.pdb"))
        modeller = app.Modeller(villin.topology, villin.positions)
        modeller.delete([residue for residue in villin.topology.residues() if residue.index not in (33, 34)])
        random.seed(1)  # Modeller places hydrogens at random
        modeller.addHydrogens(forceField, platform=openmm.Platform.getPlatformByName("Reference"))
    modeller.addSolvent(forceField, model=model, boxSize=(EDGE, EDGE, EDGE))
    options = {"switchDistance": CUTOFF - 0.15, "constraints": app.HBonds, "removeCMMotion": False}
    system = forceField.createSystem(modeller.topology, app.PME, CUTOFF, **options)

    langevin = openmm.LangevinMiddleIntegrator(TEMPERATURE, 10, 0.002)
    langevin.setRandomNumberSeed(1)
    context = createContext(platform, system, langevin)
    context.setPositions(modeller.positions)
    openmm.LocalEnergyMinimizer.minimize(context, maxIterations=30)
    langevin.step(1000)
    return system, context.getState(getPositions=True).getPositions()


def replica(platform: str, name: str, kind: str, step: int, samples: int, seed: int) -> dict:
    system, positions = build(platform, name)
    if kind == "DPDE":
        integrator = DPDEIntegrator(ClassicalEOS(10 * unit.MOLAR_GAS_CONSTANT_R), 30, 1e4, 0.5, step / 1000)
        integrator.setRandomNumberSeed(seed)
    else:
        integrator = openmm.VerletIntegrator(step / 1000)
    context = createContext(platform, system, integrator)
    context.setPositions(positions)
    context.setVelocitiesToTemperature(TEMPERATURE, seed)
    if kind == "DPDE":
        integrator.setInternalEnergiesToTemperature(TEMPERATURE, seed)

    energies = []
    integrator.step(120 // step)  # past the jolt of the new velocities
    for _ in range(samples):
        integrator.step(INTERVAL // step)
        if kind == "DPDE":
            energies.append(bare(integrator.computeTotalEnergy()))
        else:
            state = context.getState(getEnergy=True)
            energies.append(bare(state.getPotentialEnergy() + state.getKineticEnergy()))

    final = bare(context.getState(getPositions=True).getPositions(asNumpy=True))
    constraints = [system.getConstraintParameters(k) for k in range(system.getNumConstraints())]
    stretch = max(abs(np.linalg.norm(final[i] - final[j]) / bare(length) - 1) for i, j, length in constraints)
    freedom = 3 * sum(not system.isVirtualSite(i) for i in range(len(final))) - len(constraints) - 3
    return {"energies": energies, "stretch": stretch, "freedom": freedom}


def main() -> None:
    study = Study(__doc__)
    stepsOf = QUICK_STEPS if study.quick else STEPS
    samples, replicas = 40 if study.quick else 200, study.size(6, 3)
    runs = [(name, kind, step) for name, steps in stepsOf.items() for kind in INTEGRATORS for step in steps]
    # Under DPDE the energy also diffuses, which hides the drift. The longest step is cheap enough to average that out.
    extra = [] if study.quick else [(name, "DPDE", steps[0]) for name, steps in stepsOf.items()]
    seeds = {run: range(1, 1 + replicas * (6 if run in extra else 1)) for run in runs}
    results = study.map(replica, [(*run, samples, seed) for run in runs for seed in seeds[run]])

    times, drifts, noises = np.arange(samples) * INTERVAL * 1e-6, {}, {}  # ns
    thermal = bare(unit.MOLAR_GAS_CONSTANT_R * TEMPERATURE * unit.kelvin)
    print(f"Replicas of {samples * INTERVAL / 1000:g} ps. Drift in kT per ns and degree of freedom;")
    print(f"noise (root mean square change of the energy in {INTERVAL} fs) in kJ/mol")
    for run in runs:
        energies = np.array([results[(*run, samples, seed)]["energies"] for seed in seeds[run]])
        freedom = results[(*run, samples, 1)]["freedom"]
        drifts[run] = average(np.polyfit(times, energies.T, 1)[0] / (thermal * freedom))
        noises[run] = np.sqrt(np.mean(np.diff(energies) ** 2))
        label = f"{run[0]:9}{run[1]:7}{run[2]} fs {len(energies):3} replicas, {freedom} degrees of freedom"
        print(f"{label}   drift {drifts[run]:+.2f}   noise {noises[run]:.2f}")
    stretch = max(result["stretch"] for (_, kind, *_), result in results.items() if kind == "DPDE")
    print(f"Under DPDE a constrained distance is off by at most {stretch:.1e} of itself")

    figure, axes = createFigure(1, len(stepsOf), squeeze=False)
    for (name, steps), panel in zip(stepsOf.items(), axes.flat, strict=True):
        for kind in INTEGRATORS:
            panel.errorbar(steps, *np.transpose([drifts[name, kind, step] for step in steps]), fmt="o-", label=kind)
        panel.set(title=name, xlabel="step (fs)", ylabel="drift (kT / ns / degree of freedom)", xticks=steps)
        panel.legend()
    checks, falls = {"the constraints hold to 1e-5": stretch < 1e-5}, {}
    for name, steps in stepsOf.items():
        long, short = (name, "DPDE", steps[0]), (name, "DPDE", steps[-1])
        checks[f"{name}: the noise falls faster than the step"] = noises[short] / steps[-1] < noises[long] / steps[0]
        falls.setdefault("peptide" if name == "peptide" else "water", []).append(drifts[long].minus(drifts[short]))
    if not study.quick:
        for name, estimates in falls.items():  # water drifts so little that it takes both models to resolve it
            means, errors = np.transpose(estimates)
            checks[f"{name}: the drift falls with the step"] = means.sum() > 2 * np.linalg.norm(errors)
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
