"""The table of the papers' results, recomputed."""

__all__: list[str] = []
