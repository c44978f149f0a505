"""`mfhn-scope sweep`, with a painter for picture files. Qt is loaded only for those."""

from collections.abc import Callable, Sequence
from pathlib import Path

from engine.acquisition.settings import Setup
from engine.theory.sweep import command
from engine.theory.sweep.diagram import Diagram
from engine.theory.sweep.views import View


def sweep_to_file(
    setup: Setup,
    vary: Sequence[str],
    periods: int | None,
    out: Path,
    *,
    carry: str | None = None,
    show: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> str:
    """Sweep into a .csv, .h5 or .png file, and return a summary line."""

    def draw(diagram: Diagram, view: View, path: Path) -> None:
        from gui.sweep.picture_file import write_png

        write_png(setup, diagram, view, path)

    return command.sweep_to_file(setup, vary, periods, out, carry=carry, show=show, progress=progress, draw=draw)
