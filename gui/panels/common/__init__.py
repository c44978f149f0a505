"""What the panels share."""

__all__: list[str] = []
