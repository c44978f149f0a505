"""Panels of the coupled maps."""

__all__: list[str] = []
