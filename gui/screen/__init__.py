"""The oscilloscope's screen."""

__all__: list[str] = []
