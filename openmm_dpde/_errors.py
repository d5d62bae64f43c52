"""Warnings, and errors for bad arguments that can be caught as an OpenMMException or as Python's usual one."""

import sys
import warnings

from openmm import OpenMMException


class InvalidValueError(OpenMMException, ValueError):
    """An argument has a value that cannot be used."""


class InvalidTypeError(OpenMMException, TypeError):
    """An argument has the wrong type or unit."""


def warn(message: str) -> None:
    """Warn at the user's own line, past the frames of this package and of OpenMM."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("openmm", "openmm_dpde"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
