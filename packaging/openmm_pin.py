"""Adds to the package's requirements the very OpenMM that it is built against, whose C++ interface it then needs.

scikit-build-core calls these functions, as pyproject.toml tells it to.
"""

from collections.abc import Mapping
from importlib import metadata
from typing import Any


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    try:
        version = metadata.version("openmm")
    except metadata.PackageNotFoundError:  # not pip's to manage, or absent, which CMake reports with the cure
        return {"dependencies": [], "optional-dependencies": {}}
    return {"dependencies": [f"openmm=={version}"], "optional-dependencies": {"cuda": [f"openmm-cuda-13=={version}"]}}


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    """An sdist may be built against another OpenMM than the one that was there when it was made."""
    return {"dependencies": True, "optional-dependencies": True}
