"""Schematics, block diagrams and equations."""
