"""Panels by name: "return-map" is `ReturnMapPanel` in `return_map.py`, imported when it is first wanted."""

import importlib

from gui.panels.common.base import Panel


def panel_class(name: str) -> type[Panel]:
    module = importlib.import_module(f"gui.panels.{name.replace('-', '_')}")
    found: type[Panel] = getattr(module, f"{name.title().replace('-', '')}Panel")
    return found
