"""Not yet written."""


class PlanarWall:
    """Not yet written."""
