"""Our own Forces."""

from .soft_repulsion import SoftRepulsionForce

__all__ = ["SoftRepulsionForce"]
