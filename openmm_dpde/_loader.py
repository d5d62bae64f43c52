"""Loads the compiled libraries, once it is sure that they were built for this OpenMM."""

import importlib
import importlib.util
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
            f"their C++ interfaces may differ. Run `pip install openmm=={built}`, or build openmm-dpde again for this "
            "OpenMM with `pip install --force-reinstall --no-build-isolation --no-deps .` in its source folder."
        )


def _loadPlatform(folder: Path, name: str) -> str | None:
    """Give a platform our kernels. Return why that is not possible, or None."""
    present = {openmm.Platform.getPlatform(i).getName() for i in range(openmm.Platform.getNumPlatforms())}
    if name not in present:
        failures = [text for text in openmm.Platform.getPluginLoadFailures() if f"libOpenMM{name}." in text]
        return f"OpenMM has no {name} platform here" + (f" ({failures[0]})" if failures else "")
    suffix = "dylib" if sys.platform == "darwin" else "so"
    library = folder / f"libOpenMMDPDE{'' if name == 'Reference' else name}.{suffix}"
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
absentPlatforms = {name: reason for name in PLATFORMS if (reason := _loadPlatform(buildFolder, name))}
if "Reference" in absentPlatforms:
    raise ImportError(f"openmm-dpde cannot load its core library, so install it again: {absentPlatforms['Reference']}")

native: Any = importlib.import_module("openmm_dpde._native")
