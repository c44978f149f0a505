"""Schematics, block diagrams and equations."""

__all__: list[str] = []
