"""Parameters in, curves out."""

__all__: list[str] = []
