"""Reporters for `openmm.app.Simulation`, and the loader of what they write."""

from .extended_xyz import ExtendedXYZReporter
from .internal_energy import InternalEnergyFrames, InternalEnergyReporter, loadInternalEnergies
from .totals import DPDEReporter

__all__ = [
    "DPDEReporter",
    "ExtendedXYZReporter",
    "InternalEnergyFrames",
    "InternalEnergyReporter",
    "loadInternalEnergies",
]
