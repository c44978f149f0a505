"""The window's frame: header, docks and status line, and what a feature may add to them."""
