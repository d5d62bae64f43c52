"""Not yet written."""


class BoxDeformation:
    """Not yet written."""
