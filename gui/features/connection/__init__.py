"""Connecting a real circuit, and arming its outputs."""

__all__: list[str] = []
