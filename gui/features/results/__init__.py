"""The table of the papers' results, recomputed."""
