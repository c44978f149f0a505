"""Sweeps: one or two knobs in, a bifurcation diagram out."""

__all__: list[str] = []
