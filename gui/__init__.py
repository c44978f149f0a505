"""The window: it shows and forwards."""

__all__: list[str] = []
