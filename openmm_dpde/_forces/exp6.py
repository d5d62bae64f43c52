"""The exp-6 force between particles whose molecules react."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from openmm import unit

from .._errors import InvalidTypeError, InvalidValueError
from .._loader import native
from .._readers.exp6 import readExp6Parameters, readExp6Polynomials
from .._units import ENERGY, LENGTH, NUMBER, Value, asText
from .._workarounds import createThroughXml
from .pair_force import ForceWithExclusions, ForceWithSites


class Exp6Force(ForceWithExclusions, ForceWithSites):
    r"""LAMMPS's ``exp6/rx``: an exp-6 potential whose parameters follow the molecules in each particle.

    .. math:: u(r) = \frac{\epsilon}{\alpha - 6} \left[6 e^{\alpha (1 - r/R_m)} - \alpha (R_m/r)^6\right]

    Energy and force are shifted to 0 at the cutoff, and a power law replaces the unphysical core. By default each
    particle is one fluid, mixed from all species that have parameters; see `setSites`. It needs a `DPDEIntegrator`
    with a `ReactiveEOS`, and is periodic unless you turn that off. The types of its particles have no effect.

    Parameters
    ----------
    parameters : dict
        For each species its alpha, which is above 6, its epsilon in kJ/mol and its Rm in nm.
    cutoff : nm
        The range.
    scaling : two numbers, or three lists of numbers
        How a fluid of phi molecules differs from one molecule. Exponents (p, q) multiply Rm by phi^p and epsilon by
        phi^q. Three polynomials in phi, of up to six coefficients with the highest power first, replace alpha and
        multiply epsilon and Rm.

    Examples
    --------
    >>> force = Exp6Force({"n2": (13, 0.83, 0.42), "h2o": (11, 2.2, 0.35)}, 1.6, scaling=(1 / 3, 1))
    >>> index = force.addParticle()
    """

    _native = native.Exp6Force

    def __init__(self, parameters: Mapping[str, Sequence[Value]], cutoff: Value, scaling: Any = None) -> None:
        if not isinstance(parameters, Mapping):
            raise InvalidTypeError(
                f"parameters is {parameters!r:.60}. Give a dict from species to (alpha, epsilon, Rm)."
            )
        rows = {asText("The name of a species", name): _asRow(name, row) for name, row in parameters.items()}
        self.this = createThroughXml(self._native.xml(rows, LENGTH.scalar("cutoff", cutoff), _asScaling(scaling)))

    @classmethod
    def fromLammpsFile(
        cls, path: str | os.PathLike[str], cutoff: Value, units: str, scaling: Any = None
    ) -> "Exp6Force":
        """The force from a parameter file of ``exp6/rx``. A broken file raises a ValueError that names the line.

        `units` is "metal", "real" or "lj". As everywhere, a `cutoff` without a unit is in nm. `scaling` is as in the
        constructor, or the path of a file of polynomials.
        """
        if isinstance(scaling, str | os.PathLike):
            scaling = readExp6Polynomials(scaling)
        return cls(readExp6Parameters(path, units, cls._native.requireValid), cutoff, scaling)

    def getParameters(self) -> dict[str, tuple[float, unit.Quantity, unit.Quantity]]:
        """For each species its alpha, its epsilon in kJ/mol and its Rm in nm."""
        rows = self._cpp.parameters.items()
        return {name: (alpha, ENERGY.quantity(epsilon), LENGTH.quantity(rm)) for name, (alpha, epsilon, rm) in rows}

    def getCutoff(self) -> unit.Quantity:
        """The range, in nm."""
        return LENGTH.quantity(self._cpp.cutoff)

    def getScaling(self) -> Any:
        """None, the two exponents, or three lists of six coefficients."""
        numbers = self._cpp.scaling
        return [numbers[:6], numbers[6:12], numbers[12:]] if len(numbers) > 2 else numbers or None


def _asRow(name: str, row: Any) -> list[float]:
    try:
        alpha, epsilon, rm = row
    except (TypeError, ValueError):
        raise InvalidTypeError(f"The parameters of {name} are {row!r:.60}. Give alpha, epsilon and Rm.") from None
    return [
        NUMBER.scalar(f"The alpha of {name}", alpha),
        ENERGY.scalar(f"The epsilon of {name}", epsilon),
        LENGTH.scalar(f"The Rm of {name}", rm),
    ]


def _asScaling(scaling: Any) -> list[float]:
    if scaling is None:
        return []
    try:
        parts = [NUMBER.array("scaling", part) for part in scaling]
    except TypeError:
        parts = []
    if len(parts) == 2 and all(part.ndim == 0 for part in parts):
        return [float(part) for part in parts]
    if len(parts) == 3 and all(part.ndim == 1 and 1 <= len(part) <= 6 for part in parts):
        return [float(number) for part in parts for number in [0] * (6 - len(part)) + list(part)]
    raise InvalidValueError(
        f"scaling is {scaling!r:.60}. Give two exponents, for Rm and epsilon, or three lists of up to six "
        "coefficients, for alpha, epsilon and Rm."
    )
