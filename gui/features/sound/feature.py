"""The Sound button, and saving what it plays."""

import sys
from pathlib import Path

from PyQt6.QtCore import QObject, QProcess

from engine.export.sound import too_fast, write_wav
from gui.features.sound.speaker import message
from gui.shell.shell import Shell
from gui.state.background import Background
from gui.state.file_dialogs import ask_to_save
from gui.widgets.buttons import button

SPEAKER_ARGUMENTS = ["-m", "gui.features.sound.speaker"]
_MOST_UNSENT = 100_000  # bytes; a speaker that has stopped reading is sent no more


class Sound(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._desk = shell.desk
        self._speaker: QProcess | None = None
        self._sent: tuple[int, int] | None = None  # the run and the revision of the statistics
        self._muted = False
        tip = "Hear a click for each spike: low for the first cell, high for the second (M)"
        self.button = button("Sound", tip, checkable=True)
        self.button.toggled.connect(self._switch)
        self._desk.ticked.connect(self._play)
        shell.closing.connect(self._close)

    def _switch(self, on: bool) -> None:
        if self._speaker:
            self._speaker.kill()
        self._speaker, self._sent, self._muted = None, None, False
        if on:
            self._speaker = speaker = QProcess(self)
            speaker.setWorkingDirectory(str(Path(__file__).parents[3]))  # where `gui` is, installed or not
            speaker.setStandardErrorFile(QProcess.nullDevice())  # Qt's audio plugins chatter
            speaker.readyReadStandardOutput.connect(self._ended)
            speaker.finished.connect(self._ended)
            speaker.finished.connect(speaker.deleteLater)
            speaker.errorOccurred.connect(self._ended)
            speaker.start(sys.executable, SPEAKER_ARGUMENTS)

    def _ended(self) -> None:
        speaker = self._speaker
        if speaker is not None and self.sender() is speaker:
            cause = speaker.readAllStandardOutput().data().decode(errors="replace").strip()
            self.button.setChecked(False)
            self._desk.warn(
                f"No sound: {cause or 'the audio output has failed'}. File ▸ Save sound as WAV still works."
            )

    def _close(self) -> None:
        self.button.setChecked(False)
        for speaker in self.findChildren(QProcess):
            speaker.waitForFinished(500)

    def _pace(self) -> tuple[float, bool]:
        """The speed at which spikes are heard, and whether they come as an instrument's separate captures."""
        source, snapshot = self._desk.bench.source(), self._desk.snapshot
        live = source is not None and not source.paced
        return 1.0 if live and not snapshot.info.bursts else snapshot.setup.speed, live and snapshot.info.bursts

    def _play(self) -> None:
        snapshot = self._desk.snapshot
        state = snapshot.run, snapshot.statistics.revision
        if self._speaker is None or state == self._sent or self._speaker.bytesToWrite() > _MOST_UNSENT:
            return
        if snapshot.hurrying:
            self._sent = None
            return
        trains, (speed, bursts) = snapshot.statistics.trains, self._pace()
        if too_fast(trains, speed) and not self._muted:
            self._desk.say("The spikes come too fast to be heard as a rhythm: turn the speed down.")
        afresh = self._sent is None or self._sent[0] != snapshot.run
        self._muted, self._sent = too_fast(trains, speed), state
        self._speaker.write(message(trains, speed, bursts=bursts, afresh=afresh))

    def ask_to_save(self) -> None:
        ask_to_save(self._desk, "Save the spikes as sound", "", {".wav": "Sound"}, self.save)

    def save(self, path: Path) -> None:
        trains, (speed, _) = self._desk.snapshot.statistics.trains, self._pace()
        Background(self).run(
            lambda _: write_wav(trains, speed, path),
            lambda seconds: self._desk.say(f"Saved {seconds:.1f} s of sound as {path}"),
            refused=self._desk.warn,
        )


def install(shell: Shell) -> None:
    sound = Sound(shell)
    shell.header.add(sound.button)
    shell.add_action(
        "View", "Sound on or off", sound.button.toggle, "M", "A click for each spike, a pitch for each cell"
    )
    shell.add_action(
        "File", "Save sound as WAV…", sound.ask_to_save, tip="The latest spikes' clicks, at the present speed"
    )
