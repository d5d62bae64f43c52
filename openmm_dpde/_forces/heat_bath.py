"""Not yet written."""


class HeatBath:
    """Not yet written."""
