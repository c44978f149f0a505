"""The Record button, and saving what is in the buffer."""

import time
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QLocale, QObject, QUrl
from PyQt6.QtGui import QDesktopServices

from engine.errors import InputError
from engine.files import make_folder, unused_path, user_folder
from engine.traces.recorder import Progress, Recorder, save, setup_before
from engine.traces.writers import Writer, open_writer
from gui.shell.shell import Shell
from gui.state.background import Background, Task
from gui.state.file_dialogs import ask_to_save, dated_name
from gui.widgets.buttons import button, light
from gui.widgets.wording import format_span
from presets.preset_file import dumps

_FORMATS = {".h5": "Trace with settings and events", ".csv": "Samples only"}
_IDLE = "● Record"
_CLOSING_SECONDS = 10.0


def recordings_folder() -> Path:
    return user_folder() / "recordings"


def _free_path(name: str) -> Path:
    return unused_path(make_folder(recordings_folder()) / f"{name}.h5")


def _size(size: int) -> str:
    return QLocale.c().formattedDataSize(size, 1, QLocale.DataSizeFormat.DataSizeSIFormat)


class Recording(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._shell, self._desk = shell, shell.desk
        self._recorder: Recorder | None = None
        self._stopping = False
        self._path = Path()  # set on the recorder's thread, before it reports anything
        self._began = 0.0
        self._time_unit = "s"
        self._told_of_drops = False
        self._saver = Background(self)
        tip = "Record the samples, the settings and every knob move and kick; press again to stop"
        self.button = button(_IDLE, tip, lambda: self._desk.do(self.toggle))
        self.button.setAccessibleName("Record")
        self.button.setObjectName("record")
        self._desk.ticked.connect(self._refresh)
        shell.closed.connect(self._finish)

    def toggle(self) -> None:
        if self._recorder is None:
            self.start(None)
        elif not self._stopping:
            self._stopping = True
            self._desk.bench.remove_sink(self._recorder)

    def choose_file(self) -> None:
        self._refuse_if_recording()
        ask_to_save(self._desk, "Record to", "", _FORMATS, self.start)

    def _refuse_if_recording(self) -> None:
        if self._recorder is not None:
            raise InputError("a recording is running: stop it first")

    def start(self, chosen: Path | None) -> None:
        """Into a file that the user has chosen, and agreed to overwrite, or else a new one in the recordings folder."""
        self._refuse_if_recording()
        desk = self._desk
        info, setup, preset_text, name = desk.settled_info(), desk.setup, dumps(desk.preset()), dated_name(desk)

        def make_writer() -> Writer:
            self._path = chosen or _free_path(name)
            return open_writer(self._path, info, setup, preset_text, overwrite=chosen is not None)

        self._began, self._time_unit = time.monotonic(), setup.system.time_unit
        self._stopping = self._told_of_drops = False
        self._recorder = Recorder(make_writer)
        desk.bench.add_sink(self._recorder)
        waiting = "" if desk.snapshot.running or info.kind == "real" else " The scope is stopped: press Run."
        desk.say(f"Recording. The statistics start afresh, so that a replay shows the same.{waiting}")
        self._refresh()

    def _refresh(self) -> None:
        recorder, theme = self._recorder, self._desk.theme
        if recorder is not None:
            progress = recorder.progress
            if progress.finished:
                self._desk.bench.remove_sink(recorder)
                self._recorder = recorder = None
                self._tell_end(progress)
            else:
                minutes, seconds = divmod(int(time.monotonic() - self._began), 60)
                self.button.setText(f"■ {minutes}:{seconds:02}  {_size(progress.size)}")
                self._tell_drops(progress)
        if recorder is None:
            self.button.setText(_IDLE)
        light(self.button, theme, "bad" if recorder else None)
        self.button.setVisible(recorder is not None or not theme.presenting)

    def _tell_drops(self, progress: Progress) -> None:
        if progress.dropped_samples and not self._told_of_drops:
            self._told_of_drops = True
            self._desk.warn("The disk cannot keep up, so the recording has gaps: lower the speed, or use another disk.")

    def _tell_end(self, progress: Progress) -> None:
        if progress.problem:
            self._desk.warn(f"Recording stopped: {progress.problem}")
        elif not progress.duration:
            self._desk.warn("Recording stopped: no samples came, so no file was written.")
        else:
            span = format_span(progress.duration, self._time_unit)
            text = f"Recorded {span} ({_size(progress.size)}) to {self._path}"
            if progress.dropped_samples:
                self._desk.warn(f"{text}; the disk was too slow for {progress.dropped_samples} samples")
            else:
                self._desk.say(text)
        if progress.duration:
            self._offer(self._path)

    def _offer(self, path: Path) -> None:
        """Put a new file among the recent ones, and where Open starts."""
        self._desk.folder = str(path.parent)
        self._shell.file_opened.emit(path)

    def _finish(self) -> None:
        if self._recorder is not None:
            self._recorder.close()
            self._recorder.wait(_CLOSING_SECONDS)

    @property
    def saving(self) -> bool:
        return self._saver.busy

    def save_buffer(self) -> None:
        """At once and with no dialog, since the buffer moves on."""
        if self.saving:
            raise InputError("the buffer is still being saved")
        desk = self._desk
        info, now, preset, name = desk.settled_info(), desk.setup, desk.preset(), dated_name(desk, "buffer")
        buffered = desk.bench.buffered()

        def work(task: Task) -> tuple[Path, float]:
            items = task.wait_for(buffered)
            setup, path = setup_before(items, now), _free_path(name)
            preset_text = dumps(replace(preset, setup=replace(preset.setup, values=setup.values)))
            return path, save(path, info, setup, preset_text, items)

        def done(saved: tuple[Path, float]) -> None:
            desk.say(f"Saved the last {format_span(saved[1], now.system.time_unit)} to {saved[0]}")
            self._offer(saved[0])

        self._saver.run(work, done, refused=desk.warn)

    def show_folder(self) -> None:
        folder = make_folder(recordings_folder())
        opened = QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder)))
        self._desk.say(f"Recordings are in {folder}" + ("" if opened else ", but no file manager answered"))
