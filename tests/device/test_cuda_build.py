"""The CUDA plugin without a GPU: OpenMM's CUDA platform and NVRTC are real, and only the driver is a mock.

These tests skip without openmm-cuda-13. With DPDE_REQUIRE_CUDA_BUILD=1 they fail instead.
"""

import collections
import json
import os
import subprocess
import sys
from pathlib import Path

import openmm.version
import pytest
from conftest import PRECISIONS
from devices import compileLibrary, findCompiler

from openmm_dpde import _loader

HERE = Path(__file__).parent


def whyNoBuild():
    if not (Path(openmm.version.openmm_library_path) / "plugins" / "libOpenMMCUDA.so").exists():
        return "openmm-cuda-13 is not installed"
    if not _loader.libraryOf("CUDA").exists():
        return "openmm-dpde was built without CUDA"
    return None if findCompiler() else "there is no C++ compiler for the mock driver"


@pytest.fixture(scope="module")
def onMockDriver(tmp_path_factory):
    if reason := whyNoBuild():
        (pytest.fail if os.environ.get("DPDE_REQUIRE_CUDA_BUILD") == "1" else pytest.skip)(reason)
    folder = tmp_path_factory.mktemp("cuda")
    driver = compileLibrary(HERE / "mock_cuda_driver.cpp", folder / "libcuda.so.1", "-Wl,-soname,libcuda.so.1")

    def run(*arguments, **variables):
        path = os.pathsep.join([str(HERE.parent), *filter(None, [os.environ.get("PYTHONPATH")])])
        # OpenMM's cache of compiled programs starts empty.
        variables |= {"PYTHONPATH": path, "OPENMM_CACHE_DIR": str(folder), "TMPDIR": str(folder)}
        command = [sys.executable, HERE / "on_mock_cuda.py", driver, *arguments]
        result = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout.splitlines()[-1])

    return run


@pytest.mark.parametrize("precision", PRECISIONS)
def test_every_kernel_compiles_and_a_step_stays_on_the_device(onMockDriver, precision):
    journals = onMockDriver("precision", precision)
    for name, journal in journals.items():
        copied = sum(size for action, size in journal if action in ("upload", "download"))
        assert copied < 32_000, f"{name} copies as much as a byte a particle"
    for features in ("plain", "general"):
        launches = collections.Counter(action for action, _ in journals[features])
        assert launches[f"{features}Sweep"] == 27
        assert launches["computeNonbonded"] == 1
        assert launches.total() <= 48
        # 22 cells along each axis, of which every other one starts a task.
        assert min(size for action, size in journals[features] if action.endswith("Sweep")) >= 22**3 // 2
    assert "sumEnergies" in dict(journals["energy"])


def test_the_soft_force_compiles_with_a_list_of_its_own(onMockDriver):
    assert [action for action, _ in onMockDriver("ownList")].count("computeNonbonded") == 2


def test_a_gpu_is_chosen_if_there_is_one(onMockDriver):
    assert onMockDriver("unnamed") == "CUDA"
    assert onMockDriver("unnamed", MOCK_CUDA_NO_DEVICE="1") in ("CPU", "OpenCL")
