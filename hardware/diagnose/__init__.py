"""Takes an instrument through every step that its driver relies on, and says how each went."""
