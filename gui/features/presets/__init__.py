"""Browsing, saving and recalling presets."""

__all__: list[str] = []
