"""Sweeps: one or two knobs in, a bifurcation diagram out."""
