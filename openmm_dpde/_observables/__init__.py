"""What is measured on a Context at one instant."""

from .pressure import computePressure, computePressureTensor
from .profile import Profile, computeProfile

__all__ = ["Profile", "computePressure", "computePressureTensor", "computeProfile"]
