"""The papers' results, recomputed by the engine and judged."""

__all__: list[str] = []
