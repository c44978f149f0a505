"""Models, tables and sound for other programs."""

__all__: list[str] = []
