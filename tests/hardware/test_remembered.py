import json
import shutil
import threading
import time
from pathlib import Path

import pytest

from engine.errors import InputError
from engine.file_lock import changing
from hardware.connection import Connection, Probe, Supply
from hardware.remembered import recall, remember, remembered

FROZEN = Path(__file__).parents[1] / "data" / "formats" / "connections-v1.json"
FULL = Connection("COM3", (Probe(2, 10, -1.5),), "@ivi", 6000, Supply("GPIB::5", (None, 2), 10, 6), 9600, 500.0)


def test_connections_are_remembered_whole_and_newest_first():
    for connection in (Connection("COM3"), Connection("COM4"), FULL):
        remember(connection)
    assert remembered() == [FULL, Connection("COM4")]
    assert (recall("COM3"), recall("COM9")) == (FULL, Connection("COM9"))


def test_version_1_opens_whole_and_survives_a_new_entry(user_folder):
    shutil.copy(FROZEN, user_folder / "connections.json")
    remember(Connection("audio:"))
    assert remembered() == [Connection("audio:"), FULL, Connection("TCPIP::192.168.1.20::5555::SOCKET")]


@pytest.mark.parametrize("text", ["{", "3", "[{}]", '[{"probes": [1]}]', "[" * 100_000], ids=lambda text: text[:9])
def test_a_damaged_memory_counts_as_empty(user_folder, text):
    (user_folder / "connections.json").write_text(text)
    assert remembered() == []


def test_an_unreadable_entry_costs_no_other_and_is_kept(user_folder):
    path, (full, plain) = user_folder / "connections.json", json.loads(FROZEN.read_text())
    entries = [{"address": "damaged"}, {**plain, "version": 2}, full]
    path.write_text(json.dumps(entries))
    remember(Connection("COM4"))
    assert remembered() == [Connection("COM4"), FULL]
    assert json.loads(path.read_text())[1:] == entries


def test_windows_that_save_at_once_keep_each_others_entries(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: time.sleep(0.05))  # a slow disk
    windows = [threading.Thread(target=remember, args=[Connection(f"COM{n}")]) for n in range(4)]
    for window in windows:
        window.start()
    for window in windows:
        window.join()
    assert sorted(known.address for known in remembered()) == ["COM0", "COM1", "COM2", "COM3"]


def test_a_window_that_hangs_while_saving_is_not_waited_for_forever(user_folder, monkeypatch):
    monkeypatch.setattr("engine.file_lock._PATIENCE", 0.05)
    with changing(user_folder / "connections.json"), pytest.raises(InputError, match="another window"):
        remember(FULL)
