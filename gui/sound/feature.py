"""The Sound button, and saving what it plays."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from PyQt6.QtCore import QObject

from engine.errors import InputError
from engine.traces.sound import ClickStream, too_fast, write_wav
from gui.background import Background
from gui.controls.buttons import button
from gui.shell import Shell
from gui.traces.file_dialogs import ask_to_save, dated_name


class Output(Protocol):
    def room(self) -> int: ...

    def play(self, sound: bytes) -> None: ...

    def close(self) -> None: ...


def load_speaker() -> Callable[[], Output]:
    try:
        speaker: Callable[[], Output] = importlib.import_module("gui.sound.speaker").Speaker
    except ImportError as error:
        raise InputError(f"Qt's audio module does not load ({error})") from None
    return speaker


class Sound(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._shell, self._desk = shell, shell.desk
        self._output: Output | None = None
        self._stream = ClickStream()
        self._muted = False
        self._loader = Background(self)
        tip = "Hear a click for each spike: low for the first cell, high for the second (M)"
        self.button = button("Sound", tip, checkable=True)
        self.button.toggled.connect(self._switch)
        self._desk.ticked.connect(self._play)
        self._desk.run_changed.connect(self._start_afresh)
        shell.closing.connect(self._stop)

    def _switch(self, on: bool) -> None:
        if on:
            self._loader.run(lambda _: load_speaker(), self._start, failed=self._give_up)
        else:
            self._stop()

    def _start(self, speaker: Callable[[], Output]) -> None:
        self._start_afresh()
        try:
            self._output = speaker()
        except InputError as error:
            self._give_up(error)

    def _start_afresh(self) -> None:
        self._stream, self._muted = ClickStream(), False

    def _stop(self) -> None:
        self._loader.cancel()
        output, self._output = self._output, None
        if output:
            output.close()

    def _give_up(self, error: Exception) -> None:
        self.button.setChecked(False)
        self._desk.warn(f"No sound: {error}. File ▸ Save sound as WAV still works.")

    def _pace(self) -> tuple[float, bool]:
        """The speed at which spikes are heard, and whether they come as an instrument's separate captures."""
        source, snapshot = self._desk.bench.source(), self._desk.snapshot
        live = source is not None and not source.paced
        return 1.0 if live and not snapshot.info.bursts else snapshot.setup.speed, live and snapshot.info.bursts

    def _play(self) -> None:
        if self._output is None:
            return
        snapshot, (speed, bursts) = self._desk.snapshot, self._pace()
        trains = snapshot.statistics.trains
        if snapshot.hurrying:
            self._stream = ClickStream()
        elif too_fast(trains, speed) and not self._muted:
            self._desk.say("The spikes come too fast to be heard as a rhythm: turn the speed down.")
        self._muted = too_fast(trains, speed) and not snapshot.hurrying
        self._stream.hear(trains, speed, bursts=bursts)
        try:
            self._output.play(self._stream.take(self._output.room()))
        except InputError as error:
            self._give_up(error)

    def ask_to_save(self) -> None:
        ask_to_save(self._shell, "Save the spikes as sound", dated_name(self._desk), {".wav": "Sound"}, self.save)

    def save(self, path: Path) -> None:
        trains, (speed, _) = self._desk.snapshot.statistics.trains, self._pace()
        Background(self).run(
            lambda _: write_wav(trains, speed, path),
            lambda seconds: self._desk.say(f"Saved {seconds:.1f} s of sound as {path}"),
        )


def install(shell: Shell) -> None:
    sound = Sound(shell)
    shell.add_header(sound.button, presents=True)
    shell.add_action(
        "View", "Sound on or off", sound.button.toggle, "M", "A click for each spike, a pitch for each cell"
    )
    shell.add_action(
        "File", "Save sound as WAV…", sound.ask_to_save, tip="The latest spikes' clicks, at the present speed"
    )
