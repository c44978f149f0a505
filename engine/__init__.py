"""Models, acquisition, analysis, theory and traces, with no Qt, serial or VISA."""

__all__: list[str] = []

VERSION = "0.1.0"
