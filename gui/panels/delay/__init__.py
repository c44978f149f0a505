"""Panels of the delay-coupled pair."""

__all__: list[str] = []
