"""Which platform a Context gets, and what happens without a driver."""

import os
import subprocess
import sys
from types import SimpleNamespace

import openmm
import pytest
from conftest import Target
from newer_openmm import need
from systems import fluid

from openmm_dpde import _loader, _workarounds

onOpenCL = pytest.mark.parametrize("platform", [Target("OpenCL", "single")], ids=str, indirect=True)


def chosenFor(integrator):
    return openmm.Context(fluid().system, integrator).getPlatform().getName()


@pytest.fixture
def onlyOpenCL(monkeypatch):
    monkeypatch.delenv("OPENMM_DEFAULT_PLATFORM", raising=False)
    if "CUDA" not in _loader.absentPlatforms and _workarounds.mayHaveDevices(openmm.Platform.getPlatform("CUDA")):
        pytest.skip("a CUDA device would be chosen")


@onOpenCL
@pytest.mark.usefixtures("onlyOpenCL")
def test_opencl_is_chosen_for_dpde_only_with_a_gpu(platform, monkeypatch):
    monkeypatch.setattr(_workarounds, "hasOpenCLGpu", lambda _: False)
    compound = openmm.CompoundIntegrator()
    compound.addIntegrator(openmm.VerletIntegrator(0.01))
    compound.addIntegrator(fluid().integrator)
    assert chosenFor(fluid().integrator) == chosenFor(compound) == "CPU"
    assert chosenFor(openmm.VerletIntegrator(0.01)) == "OpenCL"

    monkeypatch.setattr(_workarounds, "hasOpenCLGpu", lambda _: True)
    assert chosenFor(fluid().integrator) == "OpenCL"


@onOpenCL
def test_pocl_on_the_processor_is_no_gpu(platform):
    need(openmm.Platform, "getDevices")
    names = [device["DeviceName"] for device in platform.openmmPlatform.getDevices()]
    if not all(name.startswith(("pthread-", "cpu-")) for name in names):
        pytest.skip(f"the devices are {names}")
    assert not _workarounds.hasOpenCLGpu(_loader.libraryOf("OpenCL"))


def test_a_cuda_platform_that_cannot_list_its_devices_counts_as_a_gpu():
    assert _workarounds.mayHaveDevices(SimpleNamespace())
    assert _workarounds.mayHaveDevices(SimpleNamespace(getDevices=lambda: [{}]))
    assert not _workarounds.mayHaveDevices(SimpleNamespace(getDevices=list))


def test_the_default_platform_of_the_environment_is_obeyed(monkeypatch):
    monkeypatch.setenv("OPENMM_DEFAULT_PLATFORM", "Reference")
    assert chosenFor(fluid().integrator) == "Reference"


def test_the_self_check_explains_missing_drivers(tmp_path):
    hidden = {"OCL_ICD_VENDORS": str(tmp_path), "OCL_ICD_FILENAMES": "", "CUDA_VISIBLE_DEVICES": ""}
    command = [sys.executable, "-m", "openmm_dpde"]
    result = subprocess.run(command, env=os.environ | hidden, capture_output=True, text=True, check=True)
    lines = dict(line.split(maxsplit=1) for line in result.stdout.splitlines())
    assert lines["Reference"].startswith("works") and lines["CPU"].startswith("works")
    assert lines["OpenCL"].startswith("absent") and "OpenCL driver" in lines["OpenCL"]
    assert lines["CUDA"].startswith("absent") and "NVIDIA driver" in lines["CUDA"]
    assert result.stdout.endswith("DPDE runs on CPU.\n")
