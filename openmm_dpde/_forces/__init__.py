"""Our own Forces."""

from .barostat import ConstantEnthalpyBarostat
from .body_force import BodyForce
from .deformation import BoxDeformation
from .exp6 import Exp6Force
from .heat_bath import HeatBath
from .hugoniostat import Hugoniostat
from .local_density import LocalDensityForce
from .pair_force import PairForce
from .pair_potential import PairPotential
from .planar_wall import PlanarWall
from .soft_repulsion import SoftRepulsionForce
from .tabulated import TabulatedPairForce

__all__ = [
    "BodyForce",
    "BoxDeformation",
    "ConstantEnthalpyBarostat",
    "Exp6Force",
    "HeatBath",
    "Hugoniostat",
    "LocalDensityForce",
    "PairForce",
    "PairPotential",
    "PlanarWall",
    "SoftRepulsionForce",
    "TabulatedPairForce",
]
