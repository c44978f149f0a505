"""Hearing the spikes."""

__all__: list[str] = []
