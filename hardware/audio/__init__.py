"""A sound card as a source."""
