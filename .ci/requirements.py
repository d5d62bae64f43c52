"""Prints the requirements of the given extras, for the default OpenMM. "build" stands for the build system's."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import tomllib

settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
extras = {"build": settings["build-system"]["requires"], **settings["project"]["optional-dependencies"]}
extras["cuda"] = [r.replace("openmm", "openmm-cuda-13") for r in extras["build"] if r.startswith("openmm==")]


def requirementsOf(extra: str) -> Iterator[str]:
    for requirement in extras[extra]:
        if nested := re.fullmatch(r"openmm-dpde\[(\w+)\]", requirement):
            yield from requirementsOf(nested[1])
        else:
            yield requirement


print(*settings["project"]["dependencies"], *(r for extra in sys.argv[1:] for r in requirementsOf(extra)), sep="\n")
