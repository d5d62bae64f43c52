"""Our own Forces."""

from .barostat import ConstantEnthalpyBarostat
from .local_density import LocalDensityForce
from .pair_force import PairForce
from .pair_potential import PairPotential
from .soft_repulsion import SoftRepulsionForce
from .tabulated import TabulatedPairForce

__all__ = [
    "ConstantEnthalpyBarostat",
    "LocalDensityForce",
    "PairForce",
    "PairPotential",
    "SoftRepulsionForce",
    "TabulatedPairForce",
]
