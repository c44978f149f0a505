"""The driver must still hold, byte for byte, a dialogue in version 1 of the protocol."""

from collections import deque
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from hardware.board.messages import Kind
from hardware.board.source import SerialSource
from hardware.connection import Connection

DIALOGUE = Path(__file__).parents[2] / "data" / "formats" / "board-v1.txt"


class Replay:
    def __init__(self):
        lines = [line.split() for line in DIALOGUE.read_text().splitlines() if not line.startswith("#")]
        self.left = deque((speaker, bytes.fromhex(frame)) for speaker, frame, *_ in lines)

    def read(self):
        speaker, data = self.left.popleft()
        assert speaker == "board"
        return data

    def write(self, data):
        assert ("host", data) == self.left.popleft()

    def close(self):
        assert not self.left


def test_version_1(monkeypatch):
    monkeypatch.setattr("hardware.board.source.Port", lambda *_: Replay())
    monkeypatch.setattr("hardware.board.framed.time", SimpleNamespace(monotonic=lambda: 9.0))  # no ping falls due
    source = SerialSource(Connection("COM3"))
    source.connect()
    assert (source.info.identity, source.drivable) == ("Uno", {"R_c", "reload"})
    source.acquire()
    (block,) = source.read(1)
    assert block.interval == pytest.approx(500e-6)
    np.testing.assert_allclose(block.samples, np.outer([1, -1], [0.625, 0.9375, 1.25, 1.5625, 1.875]), atol=1e-6)
    source.drive({"R_c": 47e3})
    assert source.readback == {"R_c": 47208.0}
    source.perform("reload")
    source._framed.command(Kind.PING)
    source.release()
    source.disconnect(True)
