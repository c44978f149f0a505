"""The icon, themes and schematic."""

from pathlib import Path

__all__: list[str] = []

FOLDER = Path(__file__).parent
