"""The single-precision functions of the device kernels over their ranges, against NumPy in double precision."""

import ctypes
from pathlib import Path

import numpy as np
import pytest
from devices import ROOT, compileLibrary, findCompiler

#: Relative, and for the sine and cosine absolute.
BOUND = 3e-7


def floatsBetween(low, high):
    """A million, as dense in every binade, with both ends."""
    bits = np.float32([low, high]).view(np.int32)
    return np.linspace(*bits, 10**6).round().astype(np.int32).view(np.float32)


def bothSigns(below, above):
    return np.concatenate([-floatsBetween(1e-30, -below), floatsBetween(1e-30, above)])


RANGES = {
    "realLog": (np.log, lambda: np.concatenate([floatsBetween(1e-37, 1e38), floatsBetween(0.5, 2)])),
    "realLog1p": (np.log1p, lambda: bothSigns(-1 + 2**-24, 1e37)),
    "realExp": (np.exp, lambda: bothSigns(-87, 88)),
    "realExpm1": (np.expm1, lambda: bothSigns(-1e38, 88)),
    "cosOfTurns": (lambda x: np.cos(2 * np.pi * x), lambda: floatsBetween(2**-32, 1)),
    "sinOfTurns": (lambda x: np.sin(2 * np.pi * x), lambda: floatsBetween(2**-32, 1)),
}


@pytest.fixture(
    scope="module", params=["-ffp-contract=off", "-ffp-contract=fast -march=native"], ids=["plain", "fused"]
)
def library(request, tmp_path_factory):
    """A driver may or may not fuse multiplications with additions."""
    if not findCompiler():
        pytest.skip("there is no C++ compiler")
    source, output = Path(__file__).with_name("device_math.cpp"), tmp_path_factory.mktemp("math") / "math.so"
    return ctypes.CDLL(compileLibrary(source, output, "-O2", f"-I{ROOT / 'plugin_src'}", *request.param.split()))


@pytest.mark.parametrize("name", RANGES)
def test_error_bound(library, name):
    exact, arguments = RANGES[name]
    values = arguments()
    expected = exact(values.astype(float))
    getattr(library, f"{name}OfEach")(ctypes.c_void_p(values.ctypes.data), len(values))
    assert (abs(values - expected) <= BOUND * (1 if name.endswith("Turns") else abs(expected))).all()
