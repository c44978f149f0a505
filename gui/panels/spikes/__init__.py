"""Panels of spike statistics: digits, return map, transitions and intervals."""
