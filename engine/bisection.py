"""Finding where something turns true."""

from collections.abc import Callable


def narrowed(beyond: Callable[[float], bool], before: float, after: float, resolution: float) -> tuple[float, float]:
    """Halve the span between a point `before` that place and one `after` it, which may be the lower."""
    while abs(after - before) > resolution:
        middle = (before + after) / 2
        before, after = (before, middle) if beyond(middle) else (middle, after)
    return before, after
