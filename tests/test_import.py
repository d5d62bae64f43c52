"""Importing the package: in either order, beside its own sources, and under another OpenMM."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import openmm.version
import pytest

import openmm_dpde
from openmm_dpde import _loader

PACKAGE = Path(openmm_dpde.__file__).parent
STEP = """
system = openmm.System()
system.addParticle(1)
integrator = openmm_dpde.DPDEIntegrator(openmm_dpde.ClassicalEOS(1), 1, 1, 1, 0.01)
context = openmm.Context(system, integrator, openmm.Platform.getPlatform("CPU"))
context.setPositions([(0, 0, 0)])
integrator.setInternalEnergies([1])
integrator.step(3)
print(context.getStepCount(), openmm_dpde.__file__)
"""


def runPython(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


@pytest.fixture
def checkout(tmp_path):
    """A folder with the Python sources and no libraries."""
    if any("ScikitBuild" in type(finder).__name__ for finder in sys.meta_path):
        pytest.skip("an editable install comes before the working directory")
    shutil.copytree(PACKAGE, tmp_path / "openmm_dpde", ignore=shutil.ignore_patterns("*.so", "*.dylib", "*.txt"))
    return tmp_path


@pytest.mark.parametrize("modules", ["openmm, openmm_dpde", "openmm_dpde, openmm"])
def test_either_import_order(modules, tmp_path):
    result = runPython(f"import {modules}{STEP}", tmp_path)
    assert result.stdout.split()[:1] == ["3"], result.stderr


def test_sources_in_the_working_directory_use_the_installed_libraries(checkout):
    result = runPython(f"import openmm, openmm_dpde{STEP}", checkout)
    assert result.stdout.startswith(f"3 {checkout}"), result.stderr


def test_sources_that_were_never_built_say_how(checkout):
    hide = "import sys, numpy, openmm.app; sys.path[:] = [p for p in sys.path if not p or p not in {!r}]\n"
    result = runPython(hide.format([str(_loader.buildFolder.parent)]) + "import openmm_dpde", checkout)
    assert re.search(r"ImportError: .*not been built.*pip install \.", result.stderr)


def test_another_openmm_is_refused_with_the_cure_before_any_library_is_loaded(tmp_path):
    code = """
import openmm.version, sys
openmm.version.short_version = "8.1.2"
openmm.Platform.loadPluginLibrary = None
try:
    import openmm_dpde
finally:
    print("openmm_dpde._native" in sys.modules)
"""
    result = runPython(code, tmp_path)
    assert (result.returncode, result.stdout) == (1, "False\n")
    built = openmm.version.short_version
    assert re.search(
        f"ImportError: .*built for OpenMM {built}.*8.1.2 is installed.*install .openmm=={built}", result.stderr
    )


def test_the_version_is_that_of_the_project():
    project = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    assert f'\nversion = "{openmm_dpde.__version__}"\n' in project
