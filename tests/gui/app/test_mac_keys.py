import sys

from PyQt6.QtWidgets import QWidget

from gui.shell.shortcuts import shortcut_groups


def test_a_mac_is_told_of_its_command_key(qapp, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert ("⌘Arrows", "Turn it ten steps") in shortcut_groups(QWidget())["Knobs"]
