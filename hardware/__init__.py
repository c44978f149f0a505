"""Real circuits over serial and VISA, and emulators of the instruments."""

__all__: list[str] = []
