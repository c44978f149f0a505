"""Panels that know nothing of a system but its equations."""
