"""What the window knows, and its background jobs."""
