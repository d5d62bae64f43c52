"""Loads the compiled libraries, once it is sure that they were built for this OpenMM."""

import ctypes
import importlib
import importlib.util
import itertools
import sys
from pathlib import Path
from typing import Any

import openmm
import openmm.version

PLATFORMS = ("Reference", "CPU", "OpenCL", "CUDA")


def _findBuild() -> Path:
    spec = importlib.util.find_spec("openmm_dpde._native")
    if spec is None or spec.origin is None:
        raise ImportError("openmm-dpde has not been built for this Python. Run `pip install .` in its source folder.")
    return Path(spec.origin).parent


def _requireSameOpenMM(folder: Path) -> None:
    built = (folder / "openmm-version.txt").read_text().strip()
    if openmm.version.short_version != built:
        raise ImportError(
            f"openmm-dpde was built for OpenMM {built}, but OpenMM {openmm.version.short_version} is installed, and "
            f"their C++ interfaces may differ. Run `pip install 'openmm=={built}.*'`, or build openmm-dpde again for "
            "this OpenMM with `pip install scikit-build-core nanobind cmake ninja && pip install "
            "--no-build-isolation .` in its source folder."
        )


def libraryOf(platform: str) -> Path:
    suffix = "dylib" if sys.platform == "darwin" else "so"
    return buildFolder / f"libOpenMMDPDE{'' if platform == 'Reference' else platform}.{suffix}"


def simdVariants() -> list[str]:
    """The instruction sets that the CPU platform can use on this processor, fastest first."""
    nameOf = ctypes.CDLL(str(libraryOf("CPU"))).dpdeSimdVariant
    nameOf.restype = ctypes.c_char_p
    return [name.decode() for name in itertools.takewhile(bool, map(nameOf, itertools.count()))]


def _loadPlatform(name: str) -> str | None:
    """Give a platform our kernels. Return why that is not possible, or None."""
    present = {openmm.Platform.getPlatform(i).getName() for i in range(openmm.Platform.getNumPlatforms())}
    if name not in present:
        failures = [text for text in openmm.Platform.getPluginLoadFailures() if f"libOpenMM{name}." in text]
        return f"OpenMM has no {name} platform here" + (f" ({failures[0]})" if failures else "")
    library = libraryOf(name)
    if not library.exists():
        return f"openmm-dpde was built without {name}"
    try:
        openmm.Platform.loadPluginLibrary(str(library))
    except openmm.OpenMMException as error:
        return str(error)
    return None


buildFolder = _findBuild()
_requireSameOpenMM(buildFolder)

#: For each platform that is absent, the reason.
absentPlatforms = {name: reason for name in PLATFORMS if (reason := _loadPlatform(name))}
if "Reference" in absentPlatforms:
    raise ImportError(f"openmm-dpde cannot load its core library, so install it again: {absentPlatforms['Reference']}")

native: Any = importlib.import_module("openmm_dpde._native")
