"""Errors for bad arguments. Each can be caught as an OpenMMException, or as the usual Python exception."""

from openmm import OpenMMException


class InvalidValueError(OpenMMException, ValueError):
    """An argument has a value that cannot be used."""


class InvalidTypeError(OpenMMException, TypeError):
    """An argument has the wrong type or unit."""
