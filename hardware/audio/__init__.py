"""A sound card as a source."""

__all__: list[str] = []
