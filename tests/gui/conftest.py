import pytest

from gui.app.window import MainWindow
from gui.state import background
from presets.store import find_preset

PATIENCE_MS = 120_000  # a first use may have to compile, on a loaded machine


@pytest.fixture
def until(qtbot):
    """`until(condition)` runs the window until the condition holds."""
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def open_window(qtbot, until):
    """`open_window("lock-6-5", R_c="15k")` gives a real, running window that has its first trace."""
    windows = []

    def opened(preset="circuit", launch=None, **changes):
        preset = find_preset(preset) if isinstance(preset, str) else preset
        window = MainWindow(preset.with_changes(changes), launch)
        windows.append(window)
        window.show()
        window.activateWindow()
        until(lambda: window.desk.snapshot.frame is not None and not window.desk.snapshot.hurrying)
        return window

    yield opened
    for window in windows:
        window.close()
        window.deleteLater()
    background.finish_all(60)


@pytest.fixture
def window(open_window):
    return open_window()
