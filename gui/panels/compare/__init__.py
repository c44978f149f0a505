"""A circuit beside its simulated twin."""

__all__: list[str] = []
