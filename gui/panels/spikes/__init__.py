"""Panels of spike statistics: digits, return map, transitions and intervals."""

__all__: list[str] = []
