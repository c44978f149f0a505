"""Buttons, lettering and the theme. They know nothing of circuits."""
