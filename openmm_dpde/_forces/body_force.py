"""Not yet written."""


class BodyForce:
    """Not yet written."""
