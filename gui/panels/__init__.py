"""The panels that dock around the screen."""
