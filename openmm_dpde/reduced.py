"""Reduced units, in which kB = 1, as Quantities.

Read length, mass, energy and time as nm, amu, kJ/mol and ps. Then only temperatures, heat capacities,
conductivities and pressures need converting; all else is passed as a bare number.

>>> from openmm_dpde import ClassicalEOS, DPDEIntegrator, reduced
>>> integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(60)), 3, reduced.conductivity(50), 1, 0.01)

To go back, divide: ``T / reduced.temperature(1)``.
"""

from openmm import unit as _unit

from . import _units

__all__ = ["conductivity", "heatCapacity", "pressure", "temperature"]


def _scale(x: _units.Value, factor: float, dimension: _units.Dimension) -> _unit.Quantity:
    values = _units.NUMBER.array("A value in reduced units", x) * factor
    return dimension.quantity(values if values.ndim else float(values))


def temperature(x: _units.Value) -> _unit.Quantity:
    """The temperature in K at which kB T is `x` kJ/mol."""
    return _scale(x, 1 / _units.BOLTZMANN, _units.TEMPERATURE)


def heatCapacity(x: _units.Value) -> _unit.Quantity:
    """`x` times kB, in kJ/mol/K."""
    return _scale(x, _units.BOLTZMANN, _units.HEAT_CAPACITY)


def pressure(x: _units.Value) -> _unit.Quantity:
    """`x` kJ/mol/nm^3 in bar."""
    return _scale(x, 1 / _units.BAR, _units.PRESSURE)


def conductivity(x: _units.Value) -> _unit.Quantity:
    """The kappa in kJ/mol K/ps that is `x` in reduced units."""
    return _scale(x, 1 / _units.BOLTZMANN, _units.KAPPA)
