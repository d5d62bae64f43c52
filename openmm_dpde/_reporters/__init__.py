"""Reporters for `openmm.app.Simulation`, the loader of what they write, and the writer of LAMMPS data files."""

from .extended_xyz import ExtendedXYZReporter
from .internal_energy import InternalEnergyFrames, InternalEnergyReporter, loadInternalEnergies
from .lammps_data import writeLammpsData
from .totals import DPDEReporter

__all__ = [
    "DPDEReporter",
    "ExtendedXYZReporter",
    "InternalEnergyFrames",
    "InternalEnergyReporter",
    "loadInternalEnergies",
    "writeLammpsData",
]
