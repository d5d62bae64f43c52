"""An energy as a function of distance, tabulated."""

import os
from collections.abc import Mapping
from typing import Any

from openmm import unit

from .._errors import InvalidTypeError, InvalidValueError
from .._loader import native
from .._readers import readPairTable
from .._samples import preparePairPotential
from .._units import ENERGY, FORCE, LENGTH, Value, asParameters, asText

_Native = native.TabulatedPairForce.Potential
_PICKLE_VERSION = 1


class PairPotential:
    """A smooth curve of energy over distance, for `TabulatedPairForce`. It is immutable, comparable and picklable.

    The force is the exact gradient of the interpolated energy. Both are 0 beyond the last distance, the cutoff.
    Below the first distance the potential repels with the constant strength that the force has there.
    A capped or very steep core and a tail of zeros are left out, and a rounded column is mended from the other one.

    Parameters
    ----------
    distances : nm
        At least two, increasing, evenly spaced or not.
    energies : kJ/mol
        One for each distance.
    forces : kJ/mol/nm, optional
        -dU/dr at each distance. Without them they are estimated from the energies.

    Examples
    --------
    >>> potential = PairPotential([0.2, 0.5, 0.8, 1.0], [8.0, 3.125, 0.5, 0.0])
    >>> force = potential.force(0.6)
    """

    __slots__ = ("_cpp", "_origin")
    _cpp: Any
    #: How it was made, for its repr.
    _origin: str

    def __init__(self, distances: Value, energies: Value, forces: Value | None = None) -> None:
        x, values = LENGTH.vector("distances", distances), ENERGY.vector("energies", energies)
        given = None if forces is None else FORCE.vector("forces", forces)
        self._hold(_fromRows(x, values, given))

    def _hold(self, cpp: Any, origin: str = "") -> "PairPotential":
        object.__setattr__(self, "_cpp", cpp)
        object.__setattr__(self, "_origin", origin)
        return self

    @classmethod
    def fromExpression(
        cls,
        expression: str,
        cutoff: Value,
        *,
        minDistance: Value | None = None,
        parameters: Mapping[str, Value] | None = None,
    ) -> "PairPotential":
        """Tabulate an energy in kJ/mol as an expression in `r`, in nm and in OpenMM's syntax.

        The table is made fine enough for forces to 1e-5, and a warning says if none is. It starts at `minDistance`. By
        default that is 0 for a soft potential. Otherwise it is where the energy passes 10,000 kJ/mol or, if that comes
        first, where the repulsion starts to weaken, as in exp-6. `parameters` gives values to names in the expression.

        >>> lj = PairPotential.fromExpression("4*e*(r^-12 - r^-6)", 2.5, parameters={"e": 1})
        """
        start = None if minDistance is None else LENGTH.scalar("minDistance", minDistance)
        values = asParameters(parameters)
        cpp = _Native.fromExpression(asText("expression", expression), LENGTH.scalar("cutoff", cutoff), start, values)
        return cls.__new__(cls)._hold(cpp, repr(expression) + (f" with {values}" if values else ""))

    @classmethod
    def fromFile(
        cls,
        path: str | os.PathLike[str],
        *,
        energyUnit: unit.Unit,
        lengthUnit: unit.Unit,
        keyword: str | None = None,
        cutoff: Value | None = None,
    ) -> "PairPotential":
        """Read a table of LAMMPS's ``pair_style table``, of VOTCA or GROMACS, or plain columns of r, U and F.

        The units are those of the file. `keyword` picks one table of a LAMMPS file that has several.
        `cutoff`, in nm if it has no unit, ends the potential before the table does. The energy is not shifted.
        """
        end = None if cutoff is None else LENGTH.scalar("cutoff", cutoff)
        rows = readPairTable(path, energyUnit=energyUnit, lengthUnit=lengthUnit, keyword=keyword)
        origin = repr(os.path.basename(path)) + (f", {keyword}" if keyword else "")
        return cls.__new__(cls)._hold(_fromRows(*rows, end), origin)

    @property
    def cutoff(self) -> unit.Quantity:
        """The last distance, in nm."""
        return LENGTH.quantity(self._cpp.cutoff)

    @property
    def minDistance(self) -> unit.Quantity:
        """The first distance, in nm."""
        return LENGTH.quantity(self._cpp.samples[0][0])

    def energy(self, r: Value) -> unit.Quantity:
        """The energy in kJ/mol, at one distance in nm or at an array of them."""
        return ENERGY.quantity(LENGTH.apply(self._cpp.energy, "r", r))

    def force(self, r: Value) -> unit.Quantity:
        """-dU/dr in kJ/mol/nm, at one distance in nm or at an array of them. A positive force repels."""
        return FORCE.quantity(LENGTH.apply(self._cpp.force, "r", r))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("PairPotential is immutable. Make a new one, and pass it to the force.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def _key(self) -> tuple[Any, ...]:
        return self._cpp.resolution, *map(tuple, self._cpp.samples)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PairPotential) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_VERSION, self._origin, *self._key()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] > _PICKLE_VERSION:
            raise InvalidValueError(f"The pickled PairPotential has version {state[0]}. Upgrade openmm-dpde.")
        _, origin, resolution, distances, energies, slopes = state
        self._hold(_Native(distances, energies, [-slope for slope in slopes], resolution), origin)

    def __repr__(self) -> str:
        distances = self._cpp.samples[0]
        origin = self._origin or f"{len(distances)} samples"
        return f"PairPotential({origin}, from {distances[0]:.4g} to the cutoff {distances[-1]:.6g} nm)"


def _fromRows(*table: Any) -> Any:
    return _Native(*(column.tolist() for column in preparePairPotential(*table)), None)


def toNative(potential: PairPotential) -> Any:
    if not isinstance(potential, PairPotential):
        raise InvalidTypeError(
            f"potential is {potential!r:.60}. Give a PairPotential, such as one from PairPotential.fromExpression()."
        )
    return potential._cpp


def fromNative(cpp: Any) -> PairPotential:
    return PairPotential.__new__(PairPotential)._hold(cpp)
