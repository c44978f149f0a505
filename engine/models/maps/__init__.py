"""The coupled maps."""

__all__: list[str] = []
