"""Energy-conserving dissipative particle dynamics (DPDE) for OpenMM."""

from ._workarounds import withInstalledPackage as _withInstalledPackage

__path__ = _withInstalledPackage(__path__)

from . import _forces, _loader, _pickling, _workarounds, reduced
from ._driving import EnergyLedger, IntegratedFluxes
from ._eos import (
    BlendedEinsteinEOS,
    ClassicalEOS,
    EinsteinEOS,
    MieGruneisenEOS,
    Reaction,
    ReactiveEOS,
    ReservoirEOS,
    Species,
    TabulatedEOS,
)
from ._forces import (
    BodyForce,
    BoxDeformation,
    ConstantEnthalpyBarostat,
    Exp6Force,
    HeatBath,
    Hugoniostat,
    LocalDensityForce,
    PairPotential,
    PlanarWall,
    SoftRepulsionForce,
    TabulatedPairForce,
)
from ._integrator import DPDEIntegrator
from ._observables import Profile, computePressure, computePressureTensor, computeProfile
from ._readers import LammpsData, readLammpsData
from ._reporters import (
    DPDEReporter,
    ExtendedXYZReporter,
    InternalEnergyFrames,
    InternalEnergyReporter,
    loadInternalEnergies,
    writeLammpsData,
)
from ._statistics import MoveCounts, Statistics
from ._topology import createBeadTopology

__version__ = "0.2.0"

__all__ = [
    "BlendedEinsteinEOS",
    "BodyForce",
    "BoxDeformation",
    "ClassicalEOS",
    "ConstantEnthalpyBarostat",
    "DPDEIntegrator",
    "DPDEReporter",
    "EinsteinEOS",
    "EnergyLedger",
    "Exp6Force",
    "ExtendedXYZReporter",
    "HeatBath",
    "Hugoniostat",
    "IntegratedFluxes",
    "InternalEnergyFrames",
    "InternalEnergyReporter",
    "LammpsData",
    "LocalDensityForce",
    "MieGruneisenEOS",
    "MoveCounts",
    "PairPotential",
    "PlanarWall",
    "Profile",
    "Reaction",
    "ReactiveEOS",
    "ReservoirEOS",
    "SoftRepulsionForce",
    "Species",
    "Statistics",
    "TabulatedEOS",
    "TabulatedPairForce",
    "computePressure",
    "computePressureTensor",
    "computeProfile",
    "createBeadTopology",
    "loadInternalEnergies",
    "readLammpsData",
    "reduced",
    "writeLammpsData",
]

_restore = _pickling._restore
for _name in __all__:
    if isinstance(globals()[_name], type):
        _pickling.pickleByPublicName(globals()[_name])

if "CPU" not in _loader.absentPlatforms:
    _workarounds.wrapContext(
        DPDEIntegrator,
        _forces.PairForce.isinstance,
        None if "OpenCL" in _loader.absentPlatforms else _loader.libraryOf("OpenCL"),
        hasCuda="CUDA" not in _loader.absentPlatforms,
    )
