"""Start-up, the main window and its commands."""

__all__: list[str] = []
