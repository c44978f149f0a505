"""The icon, themes and schematic."""

__all__: list[str] = []
