"""A force on each particle that needs no potential."""

from collections.abc import Iterable

from .._units import FORCE, Value
from .driving_force import TypedDrivingForce, asExpression


class BodyForce(TypedDrivingForce):
    r"""Pushes each particle with a force that needs no potential. Its work is the ledger's `bodyWork`.

    .. math:: m\,dv = f(m, x, y, z, t)\,dt

    It needs a `DPDEIntegrator`. After a setter, call `updateParametersInContext` to change a run.

    Parameters
    ----------
    x, y, z : kJ/mol/nm
        The components, as numbers or as expressions in OpenMM's syntax. Those may use the mass `m`, the position `x`,
        `y`, `z` within the periodic box, the time `t` and ``periodicdistance``.
    types
        The integrator's types on which it acts, by default all.

    Examples
    --------
    >>> index = system.addForce(BodyForce(x="0.05*m*(2*step(y - 5) - 1)"))
    """

    _kind = "BodyForce"

    def __init__(self, x: Value = "0", y: Value = "0", z: Value = "0", types: Iterable[int] | None = None) -> None:
        self._create(types=self._listTypes(types), **_asComponents(x, y, z))

    def getComponents(self) -> list[str]:
        """The expressions along x, y and z, in kJ/mol/nm."""
        return [self._get(axis) for axis in "xyz"]

    def setComponents(self, x: Value = "0", y: Value = "0", z: Value = "0") -> None:
        """Replace all three, by numbers or expressions in kJ/mol/nm."""
        self._set(**_asComponents(x, y, z))


def _asComponents(*components: Value) -> dict[str, str]:
    return {axis: asExpression(axis, value, FORCE) for axis, value in zip("xyz", components, strict=True)}
