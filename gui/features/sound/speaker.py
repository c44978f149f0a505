"""A small process that plays the spikes which the window sends to its standard input.

It stands apart because Qt's audio code can abort when a sound server has gone, and because a slow frame must not break
the rhythm. It ends when its input does, or after printing one line that says why there is no sound.
"""

import json
import os
import queue
import threading
import time
from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QCoreApplication

from engine.analysis.statistics import Train
from engine.export.sound import SAMPLE_RATE, ClickStream

_SAMPLE_BYTES = 2
_BUFFER_SAMPLES = SAMPLE_RATE // 12
_SENT_SPIKES = 256  # a second's worth at the fastest that is played
_TICK_SECONDS = 0.01
_STALL_SECONDS = 3.0  # a sink whose server has died reports no error: it only stops taking samples


def message(trains: Sequence[Train], speed: float, *, bursts: bool, afresh: bool) -> bytes:
    """One line for the speaker. With `afresh`, the spikes that it holds are past and stay unheard."""
    cells = [(train.times[-_SENT_SPIKES:].tolist(), train.period) for train in trains]
    return (json.dumps([cells, speed, bursts, afresh]) + "\n").encode()


def follow(stream: ClickStream, line: str) -> ClickStream:
    cells, speed, bursts, afresh = json.loads(line)
    stream = ClickStream() if afresh else stream
    stream.hear(
        [Train(len(times), np.array(times, float), period=period) for times, period in cells], speed, bursts=bursts
    )
    return stream


def _play(inbox: "queue.SimpleQueue[str]", reader: threading.Thread) -> str:
    """Returns why it had to stop."""
    try:
        from PyQt6.QtMultimedia import QAudioFormat, QAudioSink, QMediaDevices
    except ImportError as error:
        return f"Qt's audio module does not load ({error})"
    application = QCoreApplication([])
    device = QMediaDevices.defaultAudioOutput()
    if device.isNull():
        return "this computer has no audio output"
    form = QAudioFormat()
    form.setSampleRate(SAMPLE_RATE)
    form.setChannelCount(1)
    form.setSampleFormat(QAudioFormat.SampleFormat.Int16)
    sink = QAudioSink(device, form)
    sink.setBufferSize(_BUFFER_SAMPLES * _SAMPLE_BYTES)
    output = sink.start()
    if output is None:
        return "the audio output cannot be opened"
    while not inbox.empty():
        inbox.get()  # what happened while the device was opening is past
    stream, played_at = ClickStream(), time.monotonic()
    while reader.is_alive() and time.monotonic() - played_at < _STALL_SECONDS:
        while not inbox.empty():
            stream = follow(stream, inbox.get())
        room = sink.bytesFree() // _SAMPLE_BYTES
        if room and output.write(stream.take(room)) > 0:
            played_at = time.monotonic()
        application.processEvents()
        time.sleep(_TICK_SECONDS)
    return "the audio output has gone"


def main() -> None:
    inbox: queue.SimpleQueue[str] = queue.SimpleQueue()

    def read() -> None:
        # Not sys.stdin, whose lock this thread would hold while the interpreter exits.
        with os.fdopen(os.dup(0), encoding="ascii") as lines:
            for line in lines:
                inbox.put(line)

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    cause = _play(inbox, reader)
    if reader.is_alive():
        print(cause, flush=True)


if __name__ == "__main__":
    main()
