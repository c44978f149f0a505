"""Drawn knobs and lit buttons."""

__all__: list[str] = []
