"""Not yet written."""


class Exp6Force:
    """Not yet written."""
