"""Energy-conserving dissipative particle dynamics (DPDE) for OpenMM."""

import pkgutil as _pkgutil

# In a source folder this package hides the installed one, which has the compiled libraries.
__path__ = _pkgutil.extend_path(__path__, __name__)

from . import reduced
from ._eos import BlendedEinsteinEOS, ClassicalEOS, EinsteinEOS, ReservoirEOS, TabulatedEOS
from ._forces import SoftRepulsionForce
from ._integrator import DPDEIntegrator
from ._profile import Profile, computeProfile
from ._readers import LammpsData, readLammpsData
from ._reporters import (
    DPDEReporter,
    ExtendedXYZReporter,
    InternalEnergyFrames,
    InternalEnergyReporter,
    loadInternalEnergies,
    writeLammpsData,
)
from ._topology import createBeadTopology

__version__ = "0.1.0"

__all__ = [
    "BlendedEinsteinEOS",
    "ClassicalEOS",
    "DPDEIntegrator",
    "DPDEReporter",
    "EinsteinEOS",
    "ExtendedXYZReporter",
    "InternalEnergyFrames",
    "InternalEnergyReporter",
    "LammpsData",
    "Profile",
    "ReservoirEOS",
    "SoftRepulsionForce",
    "TabulatedEOS",
    "computeProfile",
    "createBeadTopology",
    "loadInternalEnergies",
    "readLammpsData",
    "reduced",
    "writeLammpsData",
]

# Pickles then name the public place of each class, which outlasts any move between private modules.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
