"""What all panels share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Literal, TypeVar

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, Qt, QTimer
from PyQt6.QtGui import QKeyEvent, QMouseEvent, QPalette
from PyQt6.QtWidgets import QApplication, QWidget

from engine.acquisition.snapshot import Snapshot
from gui.panels.common.legend import Legend
from gui.panels.common.symbols import SYMBOLS, PointKind
from gui.panels.common.zooming import ZoomBox
from gui.state.desk import Desk
from gui.widgets.buttons import stack
from gui.widgets.key_names import ARROWS
from gui.widgets.lettering import Prose, subscripted
from gui.widgets.theme import Theme

T = TypeVar("T")
_MARGINS = 4.0, 7.0, 8.0, 1.0  # left, top, right, bottom
_MOST_BAND = 0.17  # of the height, from which the legend is brief
_LARGE, _LARGE_TYPE = (620, 280), 1.18  # from this size on, the legend is set larger
_WIDEST = 2.2  # times the height
_LEAST_SQUARE = 150  # pixels, in the smallest window


class Panel(QWidget):
    """Built when first shown and anew for every preset and source, so it never holds another run's data."""

    title: ClassVar[str]
    guide: ClassVar[str] = ""  # for its "?": two or three plain sentences on how to read it
    # A "tile" stands in the row under the screen, a "strip" is a low band across, and "large" is beside the screen.
    # So is a "chief" where there is room, and elsewhere it is a tile.
    place: ClassVar[Literal["tile", "strip", "large", "chief"]] = "tile"
    refresh_seconds: ClassVar[float] = 0.1

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.tools: list[QWidget] = []  # small controls for the title bar; fill it in __init__
        self._drawn_for: dict[str, object] = {}
        self.setAccessibleName(self.title)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)

    def refresh(self, snapshot: Snapshot) -> None:
        """Called only while visible, a few times a second even when stopped: repaint only what has changed."""

    def is_new(self, part: str, *state: object) -> bool:
        """Whether to draw `part` again: its `state` or the theme has changed since this was last asked."""
        before, self._drawn_for[part] = self._drawn_for.get(part), (self.desk.theme, *state)
        return before != self._drawn_for[part]

    def restyle(self, theme: Theme) -> None:
        """Called before the first refresh and whenever the theme changes. A refresh follows."""
        self.update()

    def shutdown(self) -> None:
        """Called once, just before the panel is deleted."""


class _PlotView(pg.PlotWidget):  # type: ignore[misc]
    arrow_pressed: Callable[[int, int, bool], object] | None = None
    enter_pressed: Callable[[], object] | None = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.arrow_pressed and event.key() in ARROWS:
            self.arrow_pressed(*ARROWS[event.key()], bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        elif self.enter_pressed and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.enter_pressed()
        else:
            event.ignore()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """With no zoom to reset, it is the dock's to take, unless the plot's own clicks mean something."""
        box = self.getPlotItem().vb
        event.setAccepted(box.zoomed or self.viewport().cursor().shape() == Qt.CursorShape.CrossCursor)
        box.reset()


class PlotPanel(Panel):
    """One pyqtgraph plot with a legend, which follows the theme. The user may zoom away from the range that it sets."""

    square: ClassVar[bool] = False  # its area is square wherever there is room

    def __init__(self, desk: Desk, x_label: str = "", y_label: str = "") -> None:
        super().__init__(desk)
        self.box = ZoomBox()
        self.view = _PlotView(enableMenu=False, viewBox=self.box)
        self.view.setMinimumSize(120, 80)
        self.view.setAccessibleName(self.title)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot = self.view.getPlotItem()
        for side in ("bottom", "left"):  # before any label is set: on a labelled axis this call itself rescales
            self.plot.getAxis(side).enableAutoSIPrefix(False)
        self.plot.hideButtons()
        self.plot.disableAutoRange()
        self.plot.layout.setContentsMargins(*_MARGINS)
        self.column = stack((self.view, 1), spacing=0)
        self.setLayout(self.column)
        self.note = Prose("", "dim")
        self.note.setParent(self.view)
        self.note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.note.hide()
        self._labels = x_label, y_label
        self._stylists: list[Callable[[Theme], object]] = []
        self.legend = Legend(desk.theme)
        self.view.scene().addItem(self.legend)
        self._zoom_hint = self.legend.add("")
        self._fitted: tuple[object, ...] = ()
        self._band = self._flank = 0.0  # the height or the width kept for the legend
        self.box.zoom_changed.connect(self._fit_legend)
        self.box.sigResized.connect(self._place_note)
        self.view.sigDeviceRangeChanged.connect(self._fit_legend)
        desk.ticked.connect(self._fit_legend)

    def styled(self, item: T, style: Callable[[T, Theme], object], name: str = "") -> T:
        """Add an item, to the legend too if it has a `name`. `style` is called now and at every change of theme."""
        self._stylists.append(lambda theme: style(item, theme))
        style(item, self.desk.theme)
        self.plot.addItem(item, ignoreBounds=True)
        if name:
            self.legend.add(name, item)
        return item

    def curve(
        self, role: str, width: float = 1.0, *, dashed: bool = False, opacity: float = 1.0, name: str = ""
    ) -> Any:
        """A PlotCurveItem. Only hairlines are smoothed: wide, smoothed or translucent pens are many times slower."""

        def style(item: Any, theme: Theme) -> None:
            dash = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
            pixels = width if width <= 1 and not theme.presenting else theme.px(width)
            item.opts["antialias"] = pixels <= 1
            pixels *= self.devicePixelRatioF()  # pyqtgraph's pens count in the device's pixels
            item.setPen(pg.mkPen(theme.color(role, opacity), width=pixels, style=dash))

        return self.styled(pg.PlotCurveItem(connect="finite"), style, name)

    def dots(self, role: str, size: float = 7, *, symbol: str = "o", hollow: bool = False, name: str = "") -> Any:
        """A ScatterPlotItem, for up to a few hundred points of data. A point with a meaning is a `mark`."""

        def style(item: Any, theme: Theme) -> None:
            item.setPen(pg.mkPen(theme.color(role if hollow else "screen"), width=1.5 if hollow else 1))
            item.setBrush(theme.color("screen" if hollow else role))
            item.setSize(theme.px(size))

        return self.styled(pg.ScatterPlotItem(symbol=symbol), style, name)

    def mark(self, kind: PointKind, role: str = "text", *, name: str | None = None) -> Any:
        """Dots in the symbol that this kind of point has everywhere. The legend names them, unless `name` is empty."""
        symbol = SYMBOLS[kind]
        name = symbol.name if name is None else name
        return self.dots(role, symbol.size, symbol=symbol.shape, hollow=symbol.hollow, name=name)

    def on_click(self, handler: Callable[[float, float], object]) -> None:
        """Call `handler(x, y)` for a click in the plot's area, but not for the double-click that resets a zoom."""

        def clicked(event: Any) -> None:
            inside = self.box.sceneBoundingRect().contains(event.scenePos())
            if event.button() != Qt.MouseButton.LeftButton or not inside:
                return
            place = self.box.mapSceneToView(event.scenePos())
            if self.box.zoomed:
                waiting[:] = place.x(), place.y()
                timer.start(QApplication.doubleClickInterval())
            else:
                handler(place.x(), place.y())

        waiting: list[float] = []
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(lambda: handler(*waiting))
        self.box.zoom_changed.connect(timer.stop)
        self.view.scene().sigMouseClicked.connect(clicked)
        self.view.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def on_keys(self, handler: Callable[[int, int, bool], object], enter: Callable[[], object] | None = None) -> None:
        """Tab then reaches the plot. An arrow key calls `handler(across, up, shifted)`."""
        self.view.arrow_pressed, self.view.enter_pressed = handler, enter
        self.view.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def text(self, role: str, text: str = "", *, anchor: tuple[float, float] = (0.5, 0.5), size: float = 0.9) -> Any:
        """A TextItem, which sets the subscripts of `text`. What `setText` gives it later is plain."""

        def style(item: Any, theme: Theme) -> None:
            item.setColor(theme.color(role))
            item.setFont(theme.font(size))

        item = pg.TextItem(anchor=anchor)
        item.setHtml(subscripted(text))
        return self.styled(item, style)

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
        self._fit_legend()

    def _fit_legend(self, *, afresh: bool = False) -> None:
        """Above the plot's area or at its right, whichever leaves the better area."""
        self._zoom_hint.name = "(zoomed: double-click resets)" if self.box.zoomed else ""
        theme, width, height = self.desk.theme, self.view.width(), self.view.height()
        axes = self.plot.getAxis("left").width(), self.plot.getAxis("bottom").height()
        fitted = (theme, width, height), self.legend.names, axes
        if fitted == self._fitted and not afresh:
            return
        if fitted[:1] != self._fitted[:1]:
            large = width >= theme.px(_LARGE[0]) and height >= theme.px(_LARGE[1])
            self.legend.theme = replace(theme, scale=theme.scale * _LARGE_TYPE) if large else theme
            self._band = self._flank = 0.0  # otherwise they only grow: the plot must not jump as entries come and go
        self._fitted = fitted
        left, top, right, bottom = (margin * theme.scale for margin in _MARGINS)
        across, up, gap = width - left - right - axes[0], height - top - bottom - axes[1], theme.px(12)
        brief = self.legend.arrange(width - 2 * right).height() > _MOST_BAND * height
        band = self._band = max(self._band, self.legend.arrange(width - 2 * right, brief=brief).height())
        column = self.legend.arrange(0)
        flank = self._flank = max(self._flank, column.width() + gap)
        has_room = band > 0 and column.height() <= height - top
        beside = has_room and self._worth(across - flank, up) >= self._worth(across, up - band)
        if beside:
            across, right = across - flank, right + flank
        else:
            self.legend.arrange(width - 2 * right, brief=brief)
            up, top = up - band, top + band
        if self.square and min(across, up) >= theme.px(_LEAST_SQUARE):
            sides, below = max(across - up, 0) / 2, max(up - across, 0)
            left, right, bottom = left + sides, right + sides, bottom + below
        self.legend.setPos(QPointF(width - right + gap, top) if beside else QPointF(_MARGINS[2], 2))
        self.plot.layout.setContentsMargins(left, top, right, bottom)

    def _worth(self, across: float, up: float) -> float:
        """Of an area of this size. Width beyond the shape that suits the plot adds nothing."""
        return min(across, up) if self.square else min(across, _WIDEST * up) * max(up, 0)

    def _place_note(self) -> None:
        """In the middle of the plot's own area, on a ground that hides any curve behind it."""
        px = self.desk.theme.px
        area = self.box.sceneBoundingRect().toRect()
        width = max(min(area.width(), self.note.fontMetrics().horizontalAdvance(self.note.text()) + px(16)), 1)
        self.note.resize(width, self.note.heightForWidth(width) + px(6))
        self.note.move(area.center() - self.note.rect().center())
