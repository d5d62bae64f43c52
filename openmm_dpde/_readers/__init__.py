"""Readers for the files that users bring: tables of energies and of potentials, and LAMMPS data files."""

from .energy_table import readEnergyTable
from .lammps_data import LammpsData, readLammpsData
from .pair_table import readMultiLucyTable, readPairTable

__all__ = ["LammpsData", "readEnergyTable", "readLammpsData", "readMultiLucyTable", "readPairTable"]
