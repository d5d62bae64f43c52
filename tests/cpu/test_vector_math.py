"""The approximate functions of the CPU platform against NumPy's in double precision, over their whole ranges.

The bounds are those of docs/performance.md. A fit is good to 3e-8, a quarter of a float's epsilon, and each of the few
roundings that are not damped by a small factor adds up to half an epsilon.
"""

import ctypes

import numpy as np
import pytest

from openmm_dpde import _loader

EPSILON = 2.0**-23
TINY = float(np.finfo(np.float32).tiny)
#: In the order of MathFunction in Routines.h.
FUNCTIONS = ["log", "log1p", "exp", "expm1", "cosOfTurns", "sinOfTurns", "reciprocal", "inverseSqrt", "sqrt"]


def evaluate(cpu, name, arguments):
    values = np.resize(np.asarray(arguments, np.float32), -(-len(arguments) // 64) * 64)
    library = ctypes.CDLL(str(_loader.libraryOf("CPU")))
    variant = _loader.simdVariants().index(cpu.variant)
    library.dpdeEvaluateVectorMath(variant, FUNCTIONS.index(name), ctypes.c_void_p(values.ctypes.data), len(values))
    return values[: len(arguments)].astype(float)


def floatsBetween(low, high):
    """A million floats, spread evenly over all that lie between two of one sign, and so over every exponent."""
    ends = np.array([low, high], np.float32).view(np.uint32)
    return np.linspace(*ends, 1_000_003).round().astype(np.uint32).view(np.float32).astype(float)


@pytest.mark.parametrize(
    ("name", "exact", "low", "high", "epsilons"),
    [
        ("log", np.log, TINY, 1e38, 2),
        ("log", np.log, 0.5, 2, 2),
        ("log1p", np.log1p, 1e-30, 1e37, 2),
        ("log1p", np.log1p, -1e-30, -1 + 2.0**-24, 2),
        ("exp", np.exp, 1e-30, 88, 2),
        ("exp", np.exp, -1e-30, -87, 2),
        ("expm1", np.expm1, 1e-30, 88, 3),
        ("expm1", np.expm1, -1e-30, -1e38, 3),
        ("reciprocal", np.reciprocal, 1e-37, 1e37, 1),
        ("inverseSqrt", lambda x: x**-0.5, 1e-37, 1e37, 1.5),
        ("sqrt", np.sqrt, TINY, 1e38, 0.5),
    ],
)
def test_relative_error(cpu, name, exact, low, high, epsilons):
    x = floatsBetween(low, high)
    np.testing.assert_allclose(evaluate(cpu, name, x), exact(x), rtol=epsilons * EPSILON, atol=0)


@pytest.mark.parametrize(("name", "exact"), [("cosOfTurns", np.cos), ("sinOfTurns", np.sin)])
def test_absolute_error_of_the_circle(cpu, name, exact):
    turns = np.concatenate([floatsBetween(2.0**-32, 1), floatsBetween(2.0**-4, 1)])
    np.testing.assert_allclose(evaluate(cpu, name, turns), exact(2 * np.pi * turns), rtol=0, atol=4 * EPSILON)


def test_log1p_of_an_emptied_bead_is_finite(cpu):
    np.testing.assert_allclose(evaluate(cpu, "log1p", [-1, -2, -1e30]), np.log(2.0**-24), rtol=2 * EPSILON)


def test_expm1_does_not_depend_on_its_neighbours(cpu):
    """It takes a short cut if all lanes are small."""
    small = np.linspace(-0.34, 0.34, 640)
    besideLarge = np.column_stack([small, np.full_like(small, -5)]).ravel()
    np.testing.assert_array_equal(evaluate(cpu, "expm1", besideLarge)[::2], evaluate(cpu, "expm1", small))
