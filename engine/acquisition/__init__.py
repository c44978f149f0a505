"""From a source's samples to what the screen shows."""
