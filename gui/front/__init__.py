"""The column of knobs and buttons."""
