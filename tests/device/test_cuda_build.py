"""Our CUDA programs compile with the real NVRTC, as OpenMM's CUDA platform hands them over. No kernel runs here.

These tests skip without openmm-cuda-13. With DPDE_REQUIRE_CUDA_BUILD=1 they fail instead.
"""

import os

import pytest
from conftest import PRECISIONS
from cuda_emulator import ourKernelsIn, runWithRealNvrtc, whyUnavailable

from openmm_dpde import _loader


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    missing = None if _loader.libraryOf("CUDA").exists() else "openmm-dpde was built without CUDA"
    if reason := whyUnavailable() or missing:
        (pytest.fail if os.environ.get("DPDE_REQUIRE_CUDA_BUILD") == "1" else pytest.skip)(reason)
    return tmp_path_factory.mktemp("cuda")


def newPrograms(folder, *arguments):
    before = set(folder.glob("*_64"))
    runWithRealNvrtc(folder, *arguments)
    return [file.read_text() for file in set(folder.glob("*_64")) - before]


@pytest.mark.parametrize("precision", PRECISIONS)
def test_every_kernel_compiles(folder, precision):
    # The driver refuses any kernel that the plugin asks for and the PTX lacks.
    assert any(map(ourKernelsIn, newPrograms(folder, "precision", precision)))


def test_the_soft_force_compiles_beside_a_stock_force(folder):
    assert any(".entry computeNonbonded(" in ptx for ptx in newPrograms(folder, "beside"))


def test_a_gpu_is_chosen_if_there_is_one(folder):
    assert runWithRealNvrtc(folder, "unnamed", CUDA_VISIBLE_DEVICES="0") == "CUDA"
    assert runWithRealNvrtc(folder, "unnamed", CUDA_VISIBLE_DEVICES="") in ("CPU", "OpenCL")
