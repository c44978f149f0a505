"""The papers' results, recomputed by the engine and judged."""
