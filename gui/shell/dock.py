"""The frame round one panel: its title, its "?" and its buttons."""

import time
from collections.abc import Callable

from PyQt6.QtCore import QEvent, QPoint, QRectF, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QFontMetrics, QIcon, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QDockWidget, QToolButton, QWidget

from gui.panels.catalogue import PANELS
from gui.panels.common.base import Panel
from gui.state.desk import Desk
from gui.widgets.buttons import describe, row, stack
from gui.widgets.lettering import Prose, draw_fitted
from resources import FOLDER

_GUIDE_WIDTH = 400
_STRIP_TITLE_WIDTH = 74


class _Heading(QWidget):
    """A title in smaller type when its panel's tools crowd it."""

    def __init__(self, title: str, desk: Desk, width: int) -> None:
        super().__init__()
        self._title, self._desk, self._width = title, desk, width
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    @property
    def whole_width(self) -> int:
        return QFontMetrics(self._desk.theme.font(bold=True)).horizontalAdvance(self._title) + 2

    def sizeHint(self) -> QSize:
        return QSize(self._desk.theme.px(self._width), self._desk.theme.px(22))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, box = self._desk.theme, QRectF(0, 0, min(self.whole_width, self.width()), self.height())
        with QPainter(self) as painter:
            draw_fitted(painter, box, self._title, theme.font(bold=True), theme.color("text"))


class _TitleBar(QWidget):
    double_clicked = pyqtSignal()

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.double_clicked.emit()  # in place of Qt's own, which floats the dock


class _Guide(Prose):
    """A label keeps clicks and keys to itself, so as a popup it would never close."""

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.KeyPress):
            return self.close()
        return super().event(event)


class Dock(QDockWidget):
    """Keeps its place while the panel in it is replaced."""

    spotlight_asked = pyqtSignal()
    close_asked = pyqtSignal()
    panel: Panel

    def __init__(self, stage: QWidget, desk: Desk, name: str) -> None:
        super().__init__(stage)
        self.name, self.kind = name, PANELS[name]
        self.refreshed_at = 0.0
        self._stage, self._desk = stage, desk
        self.setObjectName(name)
        self.setWindowTitle(self.kind.title)
        self._helper = self._tool("?", "How to read", self.kind.guide or "How to read this panel", self.show_guide)
        tip = "Fill the stage with this panel, or go back (Z, or a double-click)"
        self.spotlighter = self._tool("", "Spotlight", tip, self.spotlight_asked.emit)
        self.spotlighter.setIcon(QIcon(str(FOLDER / "spotlight.svg")))
        self.spotlighter.setCheckable(True)
        tip = "Float this panel, or dock it again"
        self._floater = self._tool("❐", "Float", tip, lambda: self.setFloating(not self.isFloating()))
        tip = "Close this panel; the Panels menu brings it back"
        self._closer = self._tool("✕", "Close", tip, self.close_asked.emit)
        self._tools = row()
        self._strip = self.kind.place == "strip"
        self._heading = _Heading(self.kind.title, desk, _STRIP_TITLE_WIDTH if self._strip else 0)
        buttons = row(self._tools, self._helper, self.spotlighter, self._floater, self._closer, spacing=0)
        if self._strip:  # its title bar stands at its side, as height is scarce
            self.setFeatures(self.features() | QDockWidget.DockWidgetFeature.DockWidgetVerticalTitleBar)
            layout = stack(self._heading, buttons, None, spacing=0, margins=(4, 1, 2, 1))
        else:
            layout = row((self._heading, 1), buttons, spacing=0, margins=(7, 1, 2, 1))
        bar = _TitleBar()
        bar.setObjectName("dock-title")
        bar.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        bar.setLayout(layout)
        bar.double_clicked.connect(self.spotlight_asked)
        self.setTitleBarWidget(bar)
        self._build()

    def _tool(self, text: str, verb: str, tip: str, pressed: Callable[[], object]) -> QToolButton:
        tool = describe(QToolButton(), f"{verb} {self.kind.title}", tip)
        tool.setText(text)
        tool.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tool.clicked.connect(lambda: pressed())
        return tool

    def _build(self) -> None:
        self.panel = self.kind(self._desk)
        for tool in self.panel.tools:
            self._tools.addWidget(tool)
        self.setWidget(self.panel)
        self.panel.show()
        self.restyle()

    def show_guide(self) -> None:
        """Under the "?", and within the window, until the next click or key."""
        px, window = self._desk.theme.px, self.window() or self
        guide = _Guide(self.panel.guide)
        guide.setParent(self, Qt.WindowType.Popup)
        guide.setObjectName("guide")
        guide.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        guide.ensurePolished()
        guide.resize(px(_GUIDE_WIDTH), guide.heightForWidth(px(_GUIDE_WIDTH)))
        corner = self._helper.mapTo(window, self._helper.rect().bottomRight())
        above = corner.y() + guide.height() > window.height()
        top = corner.y() - (guide.height() + self._helper.height()) * above
        guide.move(window.mapToGlobal(QPoint(max(corner.x() - guide.width(), 0), max(top, 0))))
        guide.show()

    def discard_panel(self) -> None:
        self.panel.shutdown()
        for widget in (self.panel, *self.panel.tools):
            widget.hide()
            widget.deleteLater()

    def rebuild(self) -> None:
        self.discard_panel()
        self._build()

    def restyle(self) -> None:
        self._heading.updateGeometry()
        self.spotlighter.setIconSize(QSize(1, 1) * self._desk.theme.px(12))
        self._fit_tools()
        self.panel.restyle(self._desk.theme)
        self.refresh()

    def _fit_tools(self) -> None:
        """The title comes first. Dragging floats a panel too, and the Panels menu closes it."""
        taken = self._heading.whole_width + sum(tool.sizeHint().width() + 4 for tool in self.panel.tools) + 9
        fitting = (self.width() - taken) // self._closer.sizeHint().width()
        for tool, needed in ((self._closer, 3), (self._floater, 4)):
            tool.setVisible(self.isFloating() or (fitting >= needed and not self._desk.theme.presenting))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit_tools()

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.spotlight_asked.emit()

    def refresh(self) -> None:
        self.refreshed_at = time.monotonic()
        self.panel.refresh(self._desk.snapshot)

    @property
    def showing(self) -> bool:
        # A tab behind another stays "visible", but is moved out of the window.
        return self.isVisible() and (self.isFloating() or self.geometry().intersects(self._stage.rect()))
