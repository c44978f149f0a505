"""`mfhn-scope sweep`, with a painter for picture files. Qt is loaded only for those."""

import functools
from pathlib import Path

from engine.acquisition.settings import Setup
from engine.models.sweeping import View
from engine.sweep import command
from engine.sweep.diagram import Diagram


def _draw(setup: Setup, diagram: Diagram, view: View, path: Path) -> None:
    from gui.panels.sweep.picture_file import write_png

    write_png(setup, diagram, view, path)


sweep_to_file = functools.partial(command.sweep_to_file, draw=_draw)
