"""The twins in examples/lammps start with the energy and the pressure that LAMMPS prints for its examples."""

import os
import runpy
from pathlib import Path

import pytest
from openmm import unit

from openmm_dpde import computePressure

FOLDER = Path(os.environ.get("LAMMPS_EXAMPLES", "/usr/share/lammps/examples")) / "PACKAGES/dpd-react"


@pytest.mark.parametrize(
    ("name", "twin", "energy", "pressure"),
    [("dpdh-shardlow", "soft_fluids.py", 2639.8225, 2817.442), ("multi-lucy", "multi_lucy.py", -22.12267, 1214.852)],
)
def test_step_zero(fastest, monkeypatch, name, twin, energy, pressure):
    if not FOLDER.is_dir():
        pytest.skip(f"LAMMPS's examples are not in {FOLDER}: install lammps-examples, or set LAMMPS_EXAMPLES")
    script = Path(__file__).resolve().parents[2] / "examples/lammps" / twin
    monkeypatch.chdir(FOLDER / name)
    monkeypatch.setenv("OPENMM_DEFAULT_PLATFORM", fastest.name)
    monkeypatch.setattr("sys.argv", [str(script), "1", "0"])
    context = runpy.run_path(str(script))["simulation"].context
    found = context.getState(energy=True).getPotentialEnergy() / (unit.ev * unit.AVOGADRO_CONSTANT_NA)
    assert found == pytest.approx(energy, rel=1e-4)
    assert computePressure(context) / unit.bar == pytest.approx(pressure, rel=1e-4)
