"""Readers for the files that users bring: tables of energies and of potentials, LAMMPS data files, and reactions."""

from .energy_table import readEnergyTable
from .lammps_data import LammpsData, readLammpsData
from .mechanism import HEAT_CAPACITY_OFFSET, readMechanism
from .pair_table import readMultiLucyTable, readPairTable

__all__ = [
    "HEAT_CAPACITY_OFFSET",
    "LammpsData",
    "readEnergyTable",
    "readLammpsData",
    "readMechanism",
    "readMultiLucyTable",
    "readPairTable",
]
