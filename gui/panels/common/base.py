"""What all panels share."""

from collections.abc import Callable
from typing import Any, ClassVar, Literal, TypeVar

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPalette, QResizeEvent
from PyQt6.QtWidgets import QLabel, QVBoxLayout, QWidget

from engine.acquisition.snapshot import Snapshot
from gui.state.desk import Desk
from gui.widgets.buttons import label
from gui.widgets.theme import Theme

T = TypeVar("T")


class Panel(QWidget):
    """Built when first shown and anew for every preset and source, so it never holds another run's data."""

    title: ClassVar[str]
    # A "tile" stands in the row under the screen, a "strip" is a low band across, and "large" is beside the screen.
    place: ClassVar[Literal["tile", "strip", "large"]] = "tile"
    refresh_seconds: ClassVar[float] = 0.1

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.tools: list[QWidget] = []  # small controls for the title bar; fill it in __init__
        self.setAccessibleName(self.title)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)

    def refresh(self, snapshot: Snapshot) -> None:
        """Called only while visible, a few times a second even when stopped: repaint only what has changed."""

    def restyle(self, theme: Theme) -> None:
        """Called before the first refresh and whenever the theme changes. A refresh follows."""
        self.update()

    def shutdown(self) -> None:
        """Called once, just before the panel is deleted."""


class PlotPanel(Panel):
    """One pyqtgraph plot that follows the theme, with fixed ranges and no mouse handling of its own."""

    def __init__(self, desk: Desk, x_label: str = "", y_label: str = "") -> None:
        super().__init__(desk)
        self.view = pg.PlotWidget(enableMenu=False)
        self.view.setMinimumSize(120, 80)
        self.view.setAccessibleName(self.title)
        self.plot = self.view.getPlotItem()
        for side in ("bottom", "left"):  # before any label is set: on a labelled axis this call itself rescales
            self.plot.getAxis(side).enableAutoSIPrefix(False)
        self.plot.hideButtons()
        self.plot.setMouseEnabled(False, False)
        self.plot.disableAutoRange()
        self.plot.layout.setContentsMargins(4, 6, 8, 1)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(0)
        self.column.addWidget(self.view, 1)
        self.note: QLabel = label("", "dim")
        self.note.setParent(self.view)
        self.note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note.setWordWrap(True)
        self.note.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.note.hide()
        self._labels = x_label, y_label
        self._stylists: list[Callable[[Theme], object]] = []

    def styled(self, item: T, style: Callable[[T, Theme], object], *, add: bool = True) -> T:
        """Add an item to the plot, and call `style` on it now and at every change of theme."""
        self._stylists.append(lambda theme: style(item, theme))
        style(item, self.desk.theme)
        if add:
            self.plot.addItem(item, ignoreBounds=True)
        return item

    def curve(self, role: str, width: float = 1.0, *, dashed: bool = False, opacity: float = 1.0) -> Any:
        """A PlotCurveItem. Only hairlines are smoothed: wide, smoothed or translucent pens are many times slower."""

        def style(item: Any, theme: Theme) -> None:
            dash = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
            pixels = width if width <= 1 and not theme.presenting else theme.px(width)
            item.opts["antialias"] = pixels <= 1
            pixels *= self.devicePixelRatioF()  # pyqtgraph's pens count in the device's pixels
            item.setPen(pg.mkPen(theme.color(role, opacity), width=pixels, style=dash))

        return self.styled(pg.PlotCurveItem(connect="finite"), style)

    def dots(self, role: str, size: float = 7, *, symbol: str = "o", hollow: bool = False) -> Any:
        """A ScatterPlotItem, for up to a few hundred points."""

        def style(item: Any, theme: Theme) -> None:
            item.setPen(pg.mkPen(theme.color(role if hollow else "screen"), width=1.5 if hollow else 1))
            item.setBrush(theme.color("screen" if hollow else role))
            item.setSize(theme.px(size))

        return self.styled(pg.ScatterPlotItem(symbol=symbol), style)

    def text(self, role: str, text: str = "", *, anchor: tuple[float, float] = (0.5, 0.5), size: float = 0.9) -> Any:
        """A TextItem of plain text."""

        def style(item: Any, theme: Theme) -> None:
            item.setColor(theme.color(role))
            item.setFont(theme.font(size))

        return self.styled(pg.TextItem(text, anchor=anchor), style)

    def show_note(self, text: str) -> None:
        """A line across the plot, saying why it is empty. An empty text removes it."""
        if text != self.note.text():
            self.note.setText(text)
            self.note.setVisible(bool(text))
            self._place_note()

    def set_labels(self, x_label: str, y_label: str) -> None:
        """Axis titles. They are our own words, and may hold <sub>."""
        self._labels = x_label, y_label
        theme = self.desk.theme
        for side, title in zip(("bottom", "left"), self._labels, strict=True):
            style = {"color": theme.color("text").name(), "font-size": f"{theme.px(12)}px"}
            self.plot.getAxis(side).setLabel(title, **style)
        self.plot.getAxis("bottom").setHeight(theme.px(38 if x_label else 19))  # pyqtgraph's own is lavish

    def restyle(self, theme: Theme) -> None:
        self.view.setBackground(theme.color("screen"))
        for side in ("bottom", "left"):
            axis = self.plot.getAxis(side)
            axis.setPen(theme.color("edge"))
            axis.setTextPen(theme.color("dim"))
            axis.setTickFont(theme.font(0.85))
            axis.setStyle(maxTickLevel=0)
            axis.setTickDensity(1.3)
        self.set_labels(*self._labels)
        self.note.setStyleSheet(f"background: {theme.color('screen').name()}")
        self._place_note()
        for stylist in self._stylists:
            stylist(theme)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._place_note()

    def _place_note(self) -> None:
        """In the middle of the plot's own area, on a ground that hides any curve behind it."""
        px = self.desk.theme.px
        area = self.view.rect().adjusted(px(52), 0, -px(10), -px(38))
        width = max(min(area.width(), self.note.fontMetrics().horizontalAdvance(self.note.text()) + px(16)), 1)
        self.note.resize(width, self.note.heightForWidth(width) + px(6))
        self.note.move(area.center() - self.note.rect().center())
