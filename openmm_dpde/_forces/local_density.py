"""Energies that depend on the local density."""

import math
import os
from typing import Any

import openmm
from openmm import unit

from .._errors import InvalidTypeError
from .._loader import native
from .._readers import readMultiLucyTable
from .._samples import prepareDensityEnergy
from .._units import ENERGY, LENGTH, Dimension, Value, asInteger, asText, numberDensity
from .._workarounds import createThroughXml
from .pair_force import ForceWithSites, addressOf


class LocalDensityForce(ForceWithSites):
    r"""A many-body energy: a function of the density of the other particles around each, as a kernel w sees it.

    .. math:: U = \sum_i F(\rho_i), \qquad \rho_i = \sum_{j \ne i} w(r_{ij})

    It works with any integrator, and is periodic unless you turn that off. Changes reach a live Context through
    `updateParametersInContext`.

    Parameters
    ----------
    energy : str, or a pair of arrays
        F in kJ/mol, for types that have none of their own: an expression in `rho`, in particles per nm^numDimensions,
        or densities and energies. A density past the last of those raises an error that names the particle.
    cutoff : nm
        The range of the kernel.
    kernel : str
        ``"lucy"`` is ``(1 + 3x)(1 - x)**3`` with x = r/cutoff, and ``"quadratic"`` is ``(1 - x)**2``. It may also be
        an expression in `x`. It is normalized, so that its integral over space is 1.
    numDimensions : int
        3, or 2 for particles in the xy plane. It sets the normalization.

    Examples
    --------
    >>> warren = LocalDensityForce("0.828*rho^2", 0.75, "quadratic")
    >>> index = warren.addParticle()
    """

    _native = native.LocalDensityForce

    def __init__(self, energy: Any, cutoff: Value, kernel: str = "lucy", *, numDimensions: int = 3) -> None:
        dimensions = asInteger("numDimensions", numDimensions)
        source = _toNative(energy, numberDensity(dimensions))
        xml = self._native.xml(*source, LENGTH.scalar("cutoff", cutoff), asText("kernel", kernel), dimensions)
        self.this = createThroughXml(xml)

    @classmethod
    def fromLammpsTable(
        cls,
        path: str | os.PathLike[str],
        cutoff: Value,
        *,
        energyUnit: unit.Unit,
        lengthUnit: unit.Unit,
        keyword: str | None = None,
    ) -> "LocalDensityForce":
        """The force of LAMMPS's ``pair_style multi/lucy``, from its table and its cutoff.

        The units are those of the file. As everywhere, a `cutoff` without a unit is in nm.
        """
        rho, energies, slopes = readMultiLucyTable(path, energyUnit=energyUnit, lengthUnit=lengthUnit, keyword=keyword)
        nanometres = LENGTH.scalar("cutoff", cutoff)
        # LAMMPS multiplies the table by pi h^4/84, with h as a bare number in the unit of the file.
        factor = math.pi * (nanometres / LENGTH.scalar("lengthUnit", 1 * lengthUnit)) ** 4 / 84
        samples = prepareDensityEnergy(rho, factor * energies, factor * slopes)
        force = cls.__new__(cls)
        force.this = createThroughXml(cls._native.xml("", samples, nanometres, "(1 + 1.5*x)*(1 - x)^4", 3))
        return force

    def getEnergy(self) -> Any:
        """F of the types that have none of their own: the expression, or densities and energies."""
        return self._getEnergy(None)

    def setEnergy(self, energy: Any) -> None:
        """Set F of the types that have none of their own, as in the constructor."""
        self._cpp.setEnergy(None, *_toNative(energy, self._density))

    def getTypeEnergy(self, type: int) -> Any:
        """F of a type, which by default is that of `getEnergy`."""
        return self._getEnergy(asInteger("type", type))

    def setTypeEnergy(self, type: int, energy: Any) -> None:
        """Give a type its own F, as in the constructor. Particles of all types count alike in the density."""
        self._cpp.setEnergy(asInteger("type", type), *_toNative(energy, self._density))

    def getCutoff(self) -> unit.Quantity:
        """The range of the kernel, in nm."""
        return LENGTH.quantity(self._cpp.cutoff)

    def setCutoff(self, cutoff: Value) -> None:
        """Set the range of the kernel, in nm. It is normalized anew."""
        self._cpp.cutoff = LENGTH.scalar("cutoff", cutoff)

    def getKernel(self) -> str:
        """The kernel as it was given."""
        return self._cpp.kernel

    def getNumDimensions(self) -> int:
        """The dimensions for which the kernel is normalized."""
        return self._cpp.numDimensions

    def getDensities(self, context: openmm.Context) -> unit.Quantity:
        """The local density of each particle at the Context's positions, in particles per nm^numDimensions.

        These are within this Force's cutoff, and leave out its exclusions. `DPDEIntegrator.getLocalDensities` gives
        those that a `MieGruneisenEOS` sees.
        """
        return self._density.quantity(2 * self._cpp.sumTerms(addressOf(context))[:, 6])

    @property
    def _density(self) -> Dimension:
        return numberDensity(self.getNumDimensions())

    def _getEnergy(self, type: int | None) -> Any:
        expression, samples = self._cpp.getEnergy(type)
        if not samples:
            return expression
        return self._density.quantity(samples[0]), ENERGY.quantity(samples[1])


def _toNative(energy: Any, density: Dimension) -> tuple[str, list[list[float]]]:
    if isinstance(energy, str):
        return energy, []
    try:
        densities, energies = energy
    except (TypeError, ValueError):
        raise InvalidTypeError(
            f"energy is {energy!r:.60}. Give an expression in rho, or a pair of arrays: densities and energies."
        ) from None
    return "", prepareDensityEnergy(density.vector("densities", densities), ENERGY.vector("energies", energies))
