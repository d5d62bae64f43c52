"""From the rows of a user's table to values and slopes, through which cubics pass without ringing."""

from .contradiction import findContradiction
from .differences import Floats
from .ends import countPaddedRows, prepareDensityEnergy, preparePairPotential

__all__ = ["Floats", "countPaddedRows", "findContradiction", "prepareDensityEnergy", "preparePairPotential"]
