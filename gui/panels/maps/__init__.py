"""Panels of the coupled maps."""
