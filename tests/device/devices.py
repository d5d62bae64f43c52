"""What the device tests share."""

import functools
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import DEVICES, PRECISIONS, Target

ROOT = Path(__file__).parents[2]


def onDevices(*precisions):
    """Narrows the `platform` fixture to the devices, in these precisions or in all."""
    targets = [Target(name, precision) for name in DEVICES for precision in precisions or PRECISIONS]
    return pytest.mark.parametrize("platform", targets, ids=str, indirect=True)


def diagnosticsOf(context):
    return context.getIntegrator()._cpp.run.getDiagnostics()


@functools.cache
def findCompiler():
    return shutil.which(os.environ.get("CXX", "c++"))


def compileLibrary(source, library, *flags):
    subprocess.run([findCompiler(), "-std=c++17", "-shared", "-fPIC", *flags, source, "-o", library], check=True)
    return str(library)
