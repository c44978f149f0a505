"""The coupled maps."""
