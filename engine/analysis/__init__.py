"""Samples in, numbers out."""

__all__: list[str] = []
