"""Models, tables and sound for other programs."""
