"""A chain of MFHN cells."""

__all__: list[str] = []
