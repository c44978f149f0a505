"""Panels that know nothing of a system but its equations."""

__all__: list[str] = []
