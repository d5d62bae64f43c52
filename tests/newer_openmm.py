"""For tests of what older releases of OpenMM lack."""

import openmm
import pytest


def need(owner, name):
    """The attribute. Without it the test is skipped, but never with the newest OpenMM, where that is a slip."""
    if not hasattr(owner, name) and tuple(map(int, openmm.__version__.split(".")[:2])) < (8, 6):
        pytest.skip(f"OpenMM {openmm.__version__} has no {name}")
    return getattr(owner, name)
