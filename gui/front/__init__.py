"""The column of knobs and buttons."""

__all__: list[str] = []
