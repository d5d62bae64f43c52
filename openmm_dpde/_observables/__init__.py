"""What is measured on a Context at one instant."""

from .profile import Profile, computeProfile

__all__ = ["Profile", "computeProfile"]
