"""Questions about the source on screen."""

from engine.acquisition.source import SourceInfo
from engine.errors import InputError
from engine.traces.replay import ReplaySource
from gui.state.desk import Desk


def replay_on_screen(desk: Desk) -> ReplaySource | None:
    source = desk.bench.source()
    return source if isinstance(source, ReplaySource) else None


def settled_info(desk: Desk) -> SourceInfo:
    """Of the source on screen. An instrument that has not named itself may yet turn out to be an emulator."""
    if desk.snapshot.status.state == "connecting":
        raise InputError("the instrument is still connecting")
    return desk.snapshot.info
