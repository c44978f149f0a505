"""The computer's audio output. Imported on demand, as QtMultimedia needs libraries that a machine may lack."""

from PyQt6.QtMultimedia import QAudioFormat, QAudioSink, QMediaDevices

from engine.errors import InputError
from engine.traces.sound import SAMPLE_RATE

_SAMPLE_BYTES = 2
_BUFFER_SAMPLES = SAMPLE_RATE // 10  # outlasts a few slow frames


class Speaker:
    def __init__(self) -> None:
        device = QMediaDevices.defaultAudioOutput()
        if device.isNull():
            raise InputError("this computer has no audio output")
        form = QAudioFormat()
        form.setSampleRate(SAMPLE_RATE)
        form.setChannelCount(1)
        form.setSampleFormat(QAudioFormat.SampleFormat.Int16)
        self._sink = QAudioSink(device, form)
        self._sink.setBufferSize(_BUFFER_SAMPLES * _SAMPLE_BYTES)
        self._line = self._sink.start()
        if self._line is None:
            raise InputError(f"{device.description()} cannot be opened")
        self._line.destroyed.connect(self._lose_line)  # the sink deletes it when the device is unplugged

    def _lose_line(self) -> None:
        self._line = None

    def room(self) -> int:
        """How many samples `play` takes without waiting."""
        return self._sink.bytesFree() // _SAMPLE_BYTES

    def play(self, sound: bytes) -> None:
        if self._line is None or (sound and self._line.write(sound) < 0):
            raise InputError("the audio output has gone")

    def close(self) -> None:
        self._sink.stop()
