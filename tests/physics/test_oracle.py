"""The oracle's own parts, against published values."""

import numpy as np
import oracle
import pytest
from oracle import KB


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # the known-answer vectors that come with Random123
        ("00000000 00000000 00000000 00000000", "00000000 00000000", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        ("ffffffff ffffffff ffffffff ffffffff", "ffffffff ffffffff", "408f276d 41c83b0e a20bc7c6 6d5451fd"),
        ("243f6a88 85a308d3 13198a2e 03707344", "a4093822 299f31d0", "d16cfe09 94fdcceb 5001e420 24126ea1"),
    ],
)
def test_philox(counter, key, expected):
    counter, key, expected = ([int(word, 16) for word in words.split()] for words in (counter, key, expected))
    assert oracle.philox(counter, key).tolist() == expected


@pytest.mark.parametrize(
    "eos",
    [
        oracle.Classical(5 * KB),
        oracle.Einstein(5 * KB, 120),
        oracle.Blended(5 * KB, KB, 120),
        oracle.Reservoir(300),
        oracle.Table([50, 100, 300, 400], [-3, -2, 4, 5]),
    ],
    ids=lambda eos: type(eos).__name__,
)
def test_entropy_is_the_integral_of_its_derivative(eos):
    e = np.geomspace(0.01, 30, 20001)
    integral = np.cumsum(np.diff(e) * eos.ds((e[1:] + e[:-1]) / 2))
    np.testing.assert_allclose(eos.s(e[1:]) - eos.s(e[:1]), integral, rtol=1e-6)


def test_minimum_image_in_a_skewed_box():
    box = np.array([[4, 0, 0], [2, 3, 0], [-2, 1.5, 2.5]])
    random = np.random.default_rng(1)
    short = random.uniform(-0.7, 0.7, (500, 3))
    np.testing.assert_allclose(oracle.minimumImage(short + random.integers(-9, 9, (500, 3)) @ box, box), short)
