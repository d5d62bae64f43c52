"""The potentials of the fluids in fluids.py, each as a Force."""

from collections.abc import Callable
from typing import Any, NamedTuple

import openmm

from openmm_dpde import SoftRepulsionForce


class Potential(NamedTuple):
    #: Of a Fluid. The Force has no particles yet.
    createForce: Callable[[Any], openmm.Force | None]
    #: Whether it is the linear repulsion that LAMMPS's dpd/fdt/energy has built in.
    isSoft: bool = False


def customForce(expression: str, cutoff: float) -> openmm.Force:
    force = openmm.CustomNonbondedForce(expression)
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(cutoff)
    return force


def splinedLennardJones(cutoff: float) -> str:
    """The paper's. Beyond 0.8 cutoff it is (A + B r) (r - cutoff)^2, which continues the value and the slope."""
    r = 0.8 * cutoff
    value, slope, gap = 4 * (r**-12 - r**-6), 24 * r**-7 - 48 * r**-13, r - cutoff
    b = slope / gap**2 - 2 * value / gap**3
    a = value / gap**2 - b * r
    return f"select(step(r-{r}), ({a}+({b})*r)*(r-{cutoff})^2, 4*(1/r^12-1/r^6))"


POTENTIALS = {
    "none": Potential(lambda f: None),
    "soft": Potential(lambda f: SoftRepulsionForce(f.repulsion, f.cutoff), isSoft=True),
    "custom": Potential(
        lambda f: customForce(f"{f.repulsion * f.cutoff / 2}*(1-r/{f.cutoff})^2", f.cutoff), isSoft=True
    ),
    "splined LJ": Potential(lambda f: customForce(splinedLennardJones(f.cutoff), f.cutoff)),
}
