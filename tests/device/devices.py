"""What the device tests share."""

import functools
import os
import shutil
import subprocess
from pathlib import Path

import openmm
import pytest
from conftest import DEVICES, PRECISIONS, Target

ROOT = Path(__file__).parents[2]


def onDevices(*precisions):
    """Narrows the `platform` fixture to the devices, in these precisions or in all."""
    targets = [Target(name, precision) for name in DEVICES for precision in precisions or PRECISIONS]
    return pytest.mark.parametrize("platform", targets, ids=str, indirect=True)


def diagnosticsOf(context):
    return context.getIntegrator()._cpp.run.getDiagnostics()


def growthOf(context, steps):
    """What these steps add to each of the diagnostics."""
    before = diagnosticsOf(context)
    context.getIntegrator().step(steps)
    return {name: value - before[name] for name, value in diagnosticsOf(context).items()}


def addIdleStockForce(system, cutoff=1):
    """It pushes nothing, but has OpenMM keep a neighbour list, and so reorder and wrap the atoms."""
    force = openmm.CustomNonbondedForce("0")
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(cutoff)
    for _ in range(system.getNumParticles()):
        force.addParticle()
    system.addForce(force)
    return force


def besideStockForce(case):
    system = case.createSystem()
    addIdleStockForce(system)
    case.createSystem = lambda: system
    return case


@functools.cache
def findCompiler():
    return shutil.which(os.environ.get("CXX", "c++"))


def compileLibrary(source, library, *flags):
    subprocess.run([findCompiler(), "-std=c++17", "-shared", "-fPIC", *flags, source, "-o", library], check=True)
    return str(library)
