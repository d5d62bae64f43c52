"""Not yet written."""


class Hugoniostat:
    """Not yet written."""
