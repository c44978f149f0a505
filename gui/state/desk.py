"""The window's side of the Bench: what every control, panel and feature shares."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QUndoCommand, QUndoStack

from engine.acquisition.bench import Bench
from engine.acquisition.settings import Setup
from engine.acquisition.snapshot import Snapshot
from engine.acquisition.source import SourceInfo
from engine.errors import InputError
from engine.models.declaration import System, Values
from engine.theory.lyapunov import Exponent
from engine.traces.replay import ReplaySource
from gui.state.background import Background
from gui.state.exponent import ExponentWatch
from gui.widgets.theme import Theme
from presets.preset import Preset

_GESTURE_SECONDS = 0.8  # key and wheel moves of one knob with shorter pauses are undone together


class _Move(QUndoCommand):
    """Already done when it is pushed; setting the same values again changes nothing."""

    def __init__(self, desk: "Desk", before: Values, after: Values, kind: Any, *, merges: bool) -> None:
        super().__init__(", ".join(after))
        self._desk, self._before, self._after, self._kind = desk, before, after, kind
        self._at, self._merges, self._grip = time.monotonic(), merges, desk.grip

    def id(self) -> int:
        return 1 if self._merges else -1

    def mergeWith(self, other: QUndoCommand | None) -> bool:
        if not isinstance(other, _Move) or (other.text(), other._grip) != (self.text(), self._grip):
            return False
        if self._grip is None and other._at - self._at > _GESTURE_SECONDS:
            return False
        self._after, self._at = other._after, other._at
        return True

    def undo(self) -> None:
        self._restore(self._before)

    def redo(self) -> None:
        self._restore(self._after)

    def _restore(self, values: Values) -> None:
        with self._desk.telling_errors():
            self._desk.bench.set(values, self._kind)
        if self._desk.grip is None:  # a drag moves faster than frames come, and each frame announces what has changed
            self._desk.sync()
        else:
            self._desk.stirred.emit()


class Desk(QObject):
    """Its methods put bad input on the status line instead of raising."""

    theme_changed = pyqtSignal()
    setup_changed = pyqtSignal()  # any knob, scope setting or speed, or another source on screen
    run_changed = pyqtSignal()  # another preset or source is on screen, perhaps of another system
    preset_loaded = pyqtSignal()
    ticked = pyqtSignal()  # `snapshot` is new: once a frame, and a few times a second while stopped
    touched = pyqtSignal(str)  # the name of the knob under the mouse or being turned, or ""
    pointed_at = pyqtSignal(str)  # the name of the control that a lesson highlights, or ""
    acted = pyqtSignal()  # a button of the system, such as Kick, has been pressed
    stirred = pyqtSignal()  # the Bench has been told something, so a new picture may be coming
    refused = pyqtSignal()  # what was just said is a refusal of the user's input
    accepted = pyqtSignal()  # a knob or a scope control has taken a value, perhaps the one that it had
    said = pyqtSignal(str, str)  # text, and its role in the theme

    def __init__(self, preset: Preset, theme: Theme | None = None) -> None:
        super().__init__()
        self.bench = Bench(preset.setup)
        self.theme = theme or Theme()
        self.loaded = preset
        self.panels = preset.panels  # the names of those that are open; the window keeps this true
        self.arrangement = preset.arrangement  # likewise
        self.snapshot: Snapshot = self.bench.snapshot
        self.undo_stack = QUndoStack(self)
        self.channel = 0  # the one that the vertical knobs and the voltage cursors serve
        self.grip: object = None  # a new object for each drag, while the mouse holds a knob
        self.fine = False  # knobs turn in fine steps
        self.held = False  # a lesson has stopped the scope, and will run it again at the next move
        self.folder = ""  # where a file dialog starts
        self.trace_files: Sequence[Path] = ()  # of the file source; nothing may be saved over them
        self._exponent = ExponentWatch(self.bench, self)
        self._seen = self._state()

    @property
    def setup(self) -> Setup:
        """Of the source on screen, with every change made so far."""
        return self.bench.setup

    @property
    def system(self) -> System:
        return self.bench.setup.system

    @property
    def values(self) -> Values:
        """What the knobs show: in compare mode, the twin's values."""
        return self.bench.setup_of(self.bench.steered).values

    @property
    def preset_setup(self) -> Setup:
        """What a double-click returns a knob to."""
        return self.loaded.setup if self.loaded.setup.system is self.system else Setup.default(self.system)

    @property
    def exponent(self) -> Exponent | None:
        """The simulator's largest Lyapunov exponent at the present values, once it is known. Asking starts the work."""
        return self._exponent.of(self.snapshot)

    @property
    def replay(self) -> ReplaySource | None:
        """The source on screen, if it is a file."""
        source = self.bench.source()
        return source if isinstance(source, ReplaySource) else None

    def settled_info(self) -> SourceInfo:
        """Of the source on screen. An instrument that has not named itself may yet turn out to be an emulator."""
        if self.snapshot.status.state == "connecting":
            raise InputError("the instrument is still connecting")
        return self.snapshot.info

    def preset(self) -> Preset:
        """The state of the source on screen, under the loaded preset's name."""
        setup = self.setup
        setup = replace(setup, scope=replace(setup.scope, channels=setup.scope.channels[: len(setup.system.channels)]))
        if setup.system is not self.loaded.setup.system:
            return Preset(setup.system.default_preset, "", "", setup, self.panels, arrangement=self.arrangement)
        return replace(self.loaded, setup=setup, panels=self.panels, arrangement=self.arrangement)

    def knob_preset(self) -> Preset:
        """The same with the values that the knobs show, so that a fitted twin can be saved."""
        preset = self.preset()
        return replace(preset, setup=replace(preset.setup, values=self.values))

    def load_preset(self, preset: Preset) -> None:
        """Start the simulator with all that the preset says, panels included."""
        self.loaded, self.panels, self.arrangement = preset, preset.panels, preset.arrangement
        self.fine = False
        self.bench.load(preset.setup)
        self.undo_stack.clear()
        self.sync()
        self.preset_loaded.emit()

    def set(self, changes: Mapping[str, object], *, gesture: bool = False, twin_only: bool = False) -> bool:
        """Move knobs, undoably, and say whether the values were taken. A drag's moves are one `gesture`."""
        before, kind = self.values, "sim" if twin_only else None
        with self.telling_errors():
            if moved := self.bench.set(changes, "sim" if twin_only else None):
                self.undo_stack.push(_Move(self, {name: before[name] for name in moved}, moved, kind, merges=gesture))
            self.accepted.emit()
            return True
        return False

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        with self.telling_errors():
            self.bench.act(name, arguments)
            if not self.snapshot.running and not self.held:
                self.say("The scope is stopped: press Run to see the effect.")
            self.acted.emit()

    def set_scope(self, *, about: float | None = None, **changes: Any) -> None:
        """Change fields of the ScopeSettings."""
        self.bench.set_scope(replace(self.setup.scope, **changes), about)
        self.accepted.emit()
        self.sync()

    def set_trigger(self, **changes: Any) -> None:
        self.set_scope(trigger=replace(self.setup.scope.trigger, **changes))

    def set_channel(self, index: int, **changes: Any) -> None:
        channels = list(self.setup.scope.channels)
        channels[index] = replace(channels[index], **changes)
        self.set_scope(channels=tuple(channels))

    def set_threshold(self, index: int, level: float | None) -> None:
        master, slave = self.setup.thresholds
        if level != self.setup.thresholds[index]:
            self.do(lambda: self.bench.set_thresholds((master, level) if index else (level, slave)))

    def select_channel(self, index: int) -> None:
        self.channel = index
        self.setup_changed.emit()

    def do(self, command: Callable[[], object]) -> None:
        """Call the Bench, and bring the window up to date with it."""
        with self.telling_errors():
            command()
            self.accepted.emit()
        self.sync()

    def write(self, work: Callable[[], object], report: str) -> None:
        """Off the GUI thread, which then says `report`. No write gives way to a newer one, or ends with a panel."""
        Background(self).run(lambda _: work(), lambda _: self.say(report), refused=self.warn)

    def say(self, text: str) -> None:
        self.said.emit(text, "text")

    def warn(self, text: str) -> None:
        self.said.emit(text, "bad")

    @contextmanager
    def telling_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.warn(str(error))
            self.refused.emit()

    def set_theme(self, theme: Theme) -> None:
        if theme != self.theme:
            self.theme = theme
            self.theme_changed.emit()

    def _state(self) -> tuple[Any, ...]:
        bench = self.bench
        return self.snapshot.run, bench.setup, self.values, bench.steered, self.snapshot.info

    def sync(self) -> None:
        """Announce whatever has changed on the Bench, by our hand or by a source's."""
        self.stirred.emit()
        if self.bench.snapshot.run != self.snapshot.run:
            self.snapshot = self.bench.snapshot
        self._announce()

    def _announce(self) -> None:
        before, self._seen = self._seen, self._state()
        self.channel = min(self.channel, len(self.snapshot.info.channels) - 1)
        if (before[0], before[3]) != (self._seen[0], self._seen[3]):
            self.undo_stack.clear()
        if before[0] != self._seen[0]:
            self.run_changed.emit()
        if before != self._seen:
            self.setup_changed.emit()

    def tick(self) -> None:
        self.snapshot = self.bench.snapshot
        self._announce()
        while not self.bench.problems.empty():
            self.warn(self.bench.problems.get())
        self.ticked.emit()
