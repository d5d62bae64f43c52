"""Equations of state: how a particle's temperature follows from its internal energy."""

from .analytic import BlendedEinsteinEOS, ClassicalEOS, EinsteinEOS, ReservoirEOS
from .base import EOS, asAmounts, fromNative, toNative
from .mie_gruneisen import MieGruneisenEOS
from .reactive import Reaction, ReactiveEOS, Species
from .tabulated import TabulatedEOS

__all__ = [
    "EOS",
    "BlendedEinsteinEOS",
    "ClassicalEOS",
    "EinsteinEOS",
    "MieGruneisenEOS",
    "Reaction",
    "ReactiveEOS",
    "ReservoirEOS",
    "Species",
    "TabulatedEOS",
    "asAmounts",
    "fromNative",
    "toNative",
]
