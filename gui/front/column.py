"""The column of controls beside the screen."""

from itertools import pairwise

from PyQt6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from gui.front.circuit_section import CircuitSection
from gui.front.display_section import DisplaySection
from gui.front.run_buttons import RunButtons
from gui.front.scope_sections import HorizontalSection, TriggerSection, VerticalSection
from gui.screen.display import Display
from gui.state.desk import Desk
from gui.widgets.buttons import button

_WIDTH = 392
_PRESENTER_WIDTH = 230


class ControlColumn(QWidget):
    """In presenter view it keeps the first knob, and whatever has been turned or pointed at since the preset loaded."""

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
        axes = QHBoxLayout()
        axes.addWidget(self.vertical, 2)
        axes.addWidget(self.horizontal, 3)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(4)
        self._column.addWidget(self.run_buttons)
        self._column.addWidget(self.circuit, 5)
        self._column.addLayout(axes, 2)
        self._column.addWidget(self.trigger, 2)
        self._column.addWidget(self.display)
        self._column.addWidget(self.everything)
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
        self._in_use.add(name)
        self._arrange()

    def _forget_use(self) -> None:
        self._in_use.clear()
        self._arrange()

    def _arrange(self) -> None:
        theme = self._desk.theme
        sparse = theme.presenting and not self.everything.isChecked()
        wanted = (self.circuit, theme, frozenset(self._in_use) if sparse else None)
        if wanted == self._arranged:
            return
        self._arranged = wanted
        self.circuit.arrange({next(iter(self.circuit.knobs)), *self._in_use} if sparse else None)
        self.everything.setVisible(theme.presenting)
        for widget in (self.vertical, self.display, self.run_buttons.single, self.run_buttons.autoset):
            widget.setVisible(not sparse or widget.objectName() in self._in_use)
        self.horizontal.position.setVisible(not sparse)
        self.trigger.setVisible(not sparse or "level" in self._in_use)
        narrow = sparse and not self._in_use & {"level", "single", "autoset"}
        self.setFixedWidth(theme.px(_PRESENTER_WIDTH if narrow else _WIDTH))
