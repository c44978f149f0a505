"""The panels that dock around the screen."""

__all__: list[str] = []
