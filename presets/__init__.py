"""The preset and lesson formats, their store, and the built-in ones."""

__all__: list[str] = []
