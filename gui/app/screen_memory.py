"""The cursors and the axes' numbers, which are no part of a preset, kept from one start to the next."""

import logging
import math

from PyQt6.QtCore import QSettings

from gui.app.window import MainWindow

_log = logging.getLogger(__name__)


def screen_settings(window: MainWindow) -> dict[str, object]:
    display = window.scope_screen.display
    cursors = display.cursors
    return {
        "screen/numbers": display.numbers.isChecked(),
        "screen/time_cursors": cursors.time_on,
        "screen/volt_cursors": cursors.volts_on,
        "screen/cursor_places": " ".join(map(str, cursors.across + cursors.up)),
    }


def restore_screen(window: MainWindow, settings: QSettings) -> None:
    display, section = window.scope_screen.display, window.controls.display
    display.numbers.setChecked(settings.value("screen/numbers", True, bool))
    for switch, name in ((section.time_cursors, "time_cursors"), (section.volt_cursors, "volt_cursors")):
        if settings.value(f"screen/{name}", False, bool):
            switch.click()
    if (text := settings.value("screen/cursor_places")) is None:
        return
    try:
        places = [float(word) for word in str(text).split()]
    except ValueError:
        places = []
    if len(places) != 4 or not all(map(math.isfinite, places)):
        _log.warning("the cursors start at their usual places: %s has %r", settings.fileName(), text)
        return
    for which in range(2):
        display.cursors.move_across(which, places[which])
        display.cursors.move_up(which, places[2 + which])
