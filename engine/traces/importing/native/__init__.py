"""The binary files that a scope's Save button writes. Each maker has a module."""

__all__: list[str] = []
