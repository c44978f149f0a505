"""The panel of the chain of cells."""

__all__: list[str] = []
