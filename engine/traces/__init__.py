"""Recording, replay, import and export."""

__all__: list[str] = []
