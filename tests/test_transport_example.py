"""The example that measures a user's fluid must not depend on the frame that the fluid was saved in."""

import importlib
from pathlib import Path

from estimates import assertSameMean
from systems import getVelocities


def test_a_drift_of_the_whole_fluid_changes_no_coefficient(fastest, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    example, blocks = importlib.import_module("transport_coefficients"), []
    for drift in (0, 0.5):
        context = example.createStandardFluid((4, 8, 4), 3, 500, fastest.openmmPlatform, fastest.properties())
        velocities = getVelocities(context)
        context.setVelocities(velocities - velocities.mean(axis=0) + drift)
        blocks.append(example.measure(context, 4000, quiet=True).T)
    for resting, drifting in zip(*blocks, strict=True):
        assertSameMean(drifting, resting, resolution=0.5)
