"""From a source's samples to what the screen shows."""

__all__: list[str] = []
