"""The potentials of the fluids in fluids.py, each as a Force and in LAMMPS's terms. Units are reduced."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import openmm

from openmm_dpde import LocalDensityForce, PairPotential, SoftRepulsionForce, TabulatedPairForce


class Overlay(NamedTuple):
    """A pair style that LAMMPS adds to dpd/fdt/energy. "{cutoff}" stands for the fluid's."""

    style: str
    arguments: str
    coefficients: str
    #: Of the cutoff: the text of the file that the coefficients name as "potential.txt".
    writeFile: Callable[[float], str] | None = None


class Potential(NamedTuple):
    #: Of a Fluid. The Force has no particles yet.
    createForce: Callable[[Any], openmm.Force | None]
    #: Whether it is the linear repulsion that LAMMPS's dpd/fdt/energy has built in.
    isSoft: bool = False
    overlay: Overlay | None = None


def customForce(expression: str, cutoff: float) -> openmm.Force:
    force = openmm.CustomNonbondedForce(expression)
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(cutoff)
    return force


def pairForce(expression: str, cutoff: float) -> openmm.Force:
    """A pair potential in r. It is cut off, and not shifted."""
    return TabulatedPairForce(PairPotential.fromExpression(expression, cutoff))


def splinedLennardJones(cutoff: float) -> str:
    """The paper's. Beyond 0.8 cutoff it is (A + B r) (r - cutoff)^2, which continues the value and the slope."""
    r = 0.8 * cutoff
    value, slope, gap = 4 * (r**-12 - r**-6), 24 * r**-7 - 48 * r**-13, r - cutoff
    b = slope / gap**2 - 2 * value / gap**3
    a = value / gap**2 - b * r
    return f"select(step(r-{r}), ({a}+({b})*r)*(r-{cutoff})^2, 4*(1/r^12-1/r^6))"


# A exp(-r/rho) - C/r^6, with a depth of 1 at r = 2^(1/6) and alpha = 13.
EXP6 = 6 / 7 * np.exp(13), 2 ** (1 / 6) / 13, 26 / 7
# The kernel of LAMMPS's multi/lucy is this times (1 + 3x/2) (1 - x)^4.
LUCY = 84 / (5 * np.pi)


def embeddedAtomFile(cutoff: float) -> str:
    """The many-body potential in the setfl format: F(rho), the kernel, and no pair term."""
    rho, x = np.linspace(0, 40, 1001), np.linspace(0, 1, 1001)
    values = [*rho**2 / 2, *LUCY / cutoff**3 * (1 + 1.5 * x) * (1 - x) ** 4, *0 * x]
    header = ["F = rho^2 / 2", "", "", "1 X", f"{len(rho)} {rho[1]} {len(x)} {cutoff * x[1]} {cutoff}", "1 1 1 fcc"]
    return "\n".join([*header, *map(str, values), ""])


POTENTIALS = {
    "none": Potential(lambda f: None),
    "soft": Potential(lambda f: SoftRepulsionForce(f.repulsion, f.cutoff), isSoft=True),
    "custom": Potential(
        lambda f: customForce(f"{f.repulsion * f.cutoff / 2}*(1-r/{f.cutoff})^2", f.cutoff), isSoft=True
    ),
    "splined LJ": Potential(lambda f: customForce(splinedLennardJones(f.cutoff), f.cutoff)),
    "lj": Potential(lambda f: pairForce("4*(1/r^12-1/r^6)", f.cutoff), overlay=Overlay("lj/cut", "{cutoff}", "1 1")),
    "exp6": Potential(
        lambda f: pairForce("{}*exp(-r/{})-{}/r^6".format(*EXP6), f.cutoff),
        overlay=Overlay("buck", "{cutoff}", "{} {} {}".format(*EXP6)),
    ),
    "many-body": Potential(
        lambda f: LocalDensityForce("rho^2/2", f.cutoff, "(1+1.5*x)*(1-x)^4"),
        overlay=Overlay("eam/alloy", "", "potential.txt X", embeddedAtomFile),
    ),
}
