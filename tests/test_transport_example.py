"""The example that measures a user's fluid must not depend on the frame that the fluid was saved in."""

import importlib
from pathlib import Path

import numpy as np
from systems import getVelocities


def test_a_drift_of_the_whole_fluid_changes_no_coefficient(fastest, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    example, blocks = importlib.import_module("transport_coefficients"), []
    for drift in (0, 0.5):
        context = example.createStandardFluid((4, 8, 4), 3, 500, fastest.openmmPlatform, fastest.properties())
        # These are multiples of 2^-10 that add up to 0. So adding the drift and taking it away round nothing,
        # and the two runs must agree to the last bit.
        half = np.round(1024 * getVelocities(context)[::2]) / 1024
        context.setVelocities(np.vstack([half, -half]) + drift)
        blocks.append(example.measure(context, 2000, quiet=True))
    resting, drifting = blocks
    assert (drifting == resting).all()
