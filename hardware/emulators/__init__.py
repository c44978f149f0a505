"""Pretend instruments that serve the simulated circuit."""

__all__: list[str] = []
