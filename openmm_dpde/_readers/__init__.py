"""Readers for the files that users bring: energy tables and LAMMPS data files."""

from .energy_table import readEnergyTable
from .lammps_data import LammpsData, readLammpsData

__all__ = ["LammpsData", "readEnergyTable", "readLammpsData"]
