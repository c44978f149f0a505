"""Tables and pictures for reports."""

__all__: list[str] = []
