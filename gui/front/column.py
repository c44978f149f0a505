"""The column of controls beside the screen."""

from itertools import pairwise

from PyQt6.QtCore import QEvent
from PyQt6.QtWidgets import QLayout, QSizePolicy, QWidget

from gui.front.circuit_section import CircuitSection
from gui.front.display_section import DisplaySection
from gui.front.run_buttons import RunButtons
from gui.front.scope_sections import HorizontalSection, TriggerSection, VerticalSection
from gui.screen.display import Display
from gui.state.desk import Desk
from gui.widgets.buttons import Switch, button, holder, row, stack

_WIDTH, _NARROW_WIDTH, _PRESENTER_WIDTH = 392, 340, 230
_HALVES = {
    "system": ("Knobs", "Show the knobs of the circuit or model"),
    "scope": ("Scope", "Show the oscilloscope's controls; the window is too low for both"),
}


class ControlColumn(QWidget):
    """In presenter view it keeps the first knob, and whatever has been turned or pointed at since the preset loaded.

    Where the window is too low for everything, the system's knobs and the scope's take turns.
    """

    def __init__(self, desk: Desk, display: Display) -> None:
        super().__init__()
        self._desk = desk
        self.run_buttons = RunButtons(desk)
        self.circuit = CircuitSection(desk)
        self.vertical, self.horizontal = VerticalSection(desk), HorizontalSection(desk)
        self.trigger, self.display = TriggerSection(desk), DisplaySection(desk, display)
        self.everything = button(
            "All controls", "Show every knob and button in presenter view", self._arrange, checkable=True
        )
        self._in_use: set[str] = set()
        self._arranged: object = None
        self._narrow, self._half = False, "system"
        self.halves = Switch(_HALVES, self._show_half)
        self.trigger.more.toggled.connect(lambda: self._show_half("scope"))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        axes = row((self.vertical, 2), (self.horizontal, 3))
        self._scope = holder(stack((axes, 1), self.trigger, self.display, spacing=4))
        self._column = stack(
            self.run_buttons, (self.circuit, 5), (self._scope, 3), self.halves, self.everything, spacing=4
        )
        self._column.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(self._column)
        self._interval = 0.0
        desk.setup_changed.connect(self._mirror)
        desk.theme_changed.connect(self._mirror)
        desk.preset_loaded.connect(self._forget_use)
        desk.pointed_at.connect(self.use)
        desk.ticked.connect(self._follow_source)
        self._mirror()

    def _follow_source(self) -> None:
        """What changes without a knob: the sample interval, and what an instrument lets us drive."""
        desk = self._desk
        if desk.snapshot.interval != self._interval:
            self._interval = desk.snapshot.interval
            self.horizontal.mirror()
        if desk.bench.kind != "sim":
            self.circuit.mirror()

    def _mirror(self) -> None:
        if self.circuit.system is not self._desk.system:
            old, self.circuit = self.circuit, CircuitSection(self._desk)
            self._column.replaceWidget(old, self.circuit)
            old.setParent(None)
            old.deleteLater()
            self._in_use.clear()
            for first, second in pairwise([self.run_buttons.clear, *self.circuit.tab_stops]):
                self.setTabOrder(first, second)
        for section in (self.circuit, self.vertical, self.horizontal, self.trigger, self.display):
            section.mirror()
        system, values, loaded = self._desk.system, self._desk.values, self._desk.preset_setup.values
        self._in_use |= {name for name in self.circuit.knobs if system.read(values, name) != system.read(loaded, name)}
        self._arrange()

    def use(self, name: str) -> None:
        """Bring this control into view."""
        self._in_use.add(name)
        if name == "level":
            self.trigger.more.setChecked(True)
        self._show_half("scope" if name and self._scope.findChild(QWidget, name) else "system")
        self.circuit.reveal(name)

    def fit(self, *, narrow: bool) -> None:
        self._narrow = narrow
        self._arrange()

    def _show_half(self, half: str) -> None:
        self._half = half
        self._arrange()

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._share_height()
        return super().event(event)

    def _forget_use(self) -> None:
        self._in_use.clear()
        self._arrange()

    def _arrange(self) -> None:
        theme = self._desk.theme
        sparse = theme.presenting and not self.everything.isChecked()
        wanted = (self.circuit, theme, self._narrow, frozenset(self._in_use) if sparse else None)
        if wanted != self._arranged:
            self._arranged = wanted
            self.circuit.arrange({*list(self.circuit.knobs)[:1], *self._in_use} if sparse else None)
            self.everything.setVisible(theme.presenting)
            for widget in (self.vertical, self.display, self.run_buttons.single, self.run_buttons.autoset):
                widget.setVisible(not sparse or widget.objectName() in self._in_use)
            self.horizontal.position.setVisible(not sparse)
            self.trigger.setVisible(not sparse or "level" in self._in_use)
            slim = sparse and not self._in_use & {"level", "single", "autoset"}
            self.setFixedWidth(theme.px(_PRESENTER_WIDTH if slim else _NARROW_WIDTH if self._narrow else _WIDTH))
        self._share_height()

    def _share_height(self) -> None:
        parts = self.run_buttons, self.circuit, self._scope, *[self.everything] * self._desk.theme.presenting
        low = sum(part.minimumSizeHint().height() + self._column.spacing() for part in parts) > self.height()
        self.halves.show_choice(self._half)
        self.halves.setVisible(low)
        self.circuit.setVisible(not low or self._half == "system")
        self._scope.setVisible(not low or self._half == "scope")
