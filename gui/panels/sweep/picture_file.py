"""A diagram as a PNG on white, painted without a display."""

import os
import sys
from pathlib import Path

from PyQt6.QtCore import QBuffer, Qt
from PyQt6.QtWidgets import QApplication, QLayout

from engine.acquisition.settings import Setup
from engine.file_kinds import FileKind
from engine.files import write_file
from engine.models.sweeping import View
from engine.sweep.diagram import Diagram
from engine.sweep.grid_picture import draw
from gui.panels.sweep.plot import NOTHING_TO_DRAW, DiagramPlot
from gui.state.desk import Desk
from gui.widgets.buttons import label
from gui.widgets.theme import Theme
from presets.preset import Preset

SIZE = 1600, 1000
_applications: list[QApplication] = []  # ours, kept until exit, as Qt's widgets must not outlive it


def _application() -> QApplication:
    """Windows' own platform needs no screen either, and unlike the offscreen one it knows the system's fonts."""
    if sys.platform == "win32":
        os.environ["QT_ENABLE_HIGHDPI_SCALING"] = "0"  # or the picture would grow with the monitor's scale
    application = QApplication(["mfhn-scope", "-platform", "windows" if sys.platform == "win32" else "offscreen"])
    application.setStyle("Fusion")
    return application


def write_png(setup: Setup, diagram: Diagram, view: View, path: Path) -> None:
    if QApplication.instance() is None:
        _applications.append(_application())
    theme = Theme("light", 1.8)
    plot = DiagramPlot(Desk(Preset("", "", "", setup, ()), theme))
    plot.setStyleSheet(f"QLabel {{ color: {theme.color('text').name()}; background: {theme.color('screen').name()}; }}")
    heading = label(f"{setup.system.title}, simulated: {view.title}")
    heading.setFont(theme.font(1.1, bold=True))
    heading.setMargin(theme.px(6))
    plot.column.insertWidget(0, heading)
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.column.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)  # or the offscreen platform complains
    plot.resize(*SIZE)
    plot.frame(diagram.plan.axes, view)
    plot.restyle(theme)
    plot.show()
    for _ in range(2):  # the first picture settles the key and the ticks, and so the room for the second
        plot.show_picture(draw(diagram, view, plot.canvas()))
        QApplication.sendPostedEvents()
    if plot.picture and plot.picture.empty:
        plot.note.setFont(theme.font())
        plot.note.setStyleSheet("background: transparent")
        plot.show_note(NOTHING_TO_DRAW)
    encoded = QBuffer()
    plot.grab().save(encoded, "PNG")
    plot.close()
    write_file(path, encoded.data().data(), FileKind.PNG)
