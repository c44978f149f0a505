"""Parameters in, curves out."""
