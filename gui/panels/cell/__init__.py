"""Panels of one cell's theory: phase plane, domains and Poincaré map."""
