"""The oscilloscope's screen."""
