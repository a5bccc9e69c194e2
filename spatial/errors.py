"""The ways in which geometry can be unusable."""


class SpatialError(ValueError):
    """A rectangle, shape or position is unusable. The message is fit to show to its author."""
