"""Browsing, saving and recalling presets."""
