"""What the window knows, and its background jobs."""

__all__: list[str] = []
