"""The window's own menu entries and keys."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox

from engine import VERSION
from gui.front.column import ControlColumn
from gui.front.thresholds import ThresholdsDialog
from gui.panels.catalogue import PANELS
from gui.screen.scope_screen import ScopeScreen
from gui.shell.shell import Shell
from gui.shell.shortcuts import ShortcutSheet
from gui.widgets.buttons import button, press_focused
from gui.widgets.menu_button import add_entry
from presets.arrangement import SCREEN

_MOST_KNOBS = 9


@dataclass(frozen=True)
class WindowParts:
    """What the commands act on."""

    shell: Shell
    controls: ControlColumn
    scope_screen: ScopeScreen
    present: Callable[[bool], None]


def add_commands(parts: WindowParts) -> None:
    shell, desk = parts.shell, parts.shell.desk
    shell.menu("File").addSeparator()
    shell.add_action("File", "Quit", shell.window.close, "Ctrl+Q")
    undo = shell.add_action("Edit", "Undo knob", desk.undo_stack.undo, "Ctrl+Z")
    redo = shell.add_action("Edit", "Redo knob", desk.undo_stack.redo, "Ctrl+Y; Ctrl+Shift+Z")
    for action, changed in ((undo, desk.undo_stack.canUndoChanged), (redo, desk.undo_stack.canRedoChanged)):
        action.setEnabled(False)
        changed.connect(action.setEnabled)
    shell.menu("Edit").addSeparator()
    shell.add_action("Edit", "Components…", lambda: parts.controls.circuit.edit_components(), "Ctrl+E")
    shell.add_action("Edit", "Spike thresholds…", partial(_edit_thresholds, parts))
    shell.add_action("Edit", "Fine knobs", lambda: parts.controls.circuit.fine.click(), "G")
    for place in range(_MOST_KNOBS):
        shell.add_action(
            None, f"Go to knob {place + 1}", partial(_focus_knob, parts, place), f"Alt+{place + 1}", group="Knobs"
        )
    _add_scope_menu(parts)
    _add_view_menu(parts)
    shell.menu("Panels").aboutToShow.connect(partial(_list_panels, parts))
    shell.add_action("Help", "Keys and glossary", lambda: ShortcutSheet(shell.window, desk.theme).show(), "F1")
    shell.add_action("Help", "About MFHN Scope", partial(_about, parts))


def _add_scope_menu(parts: WindowParts) -> None:
    shell, controls = parts.shell, parts.controls
    groups = (
        (
            ("Run or stop\tSpace", controls.run_buttons.toggle_running, ""),
            ("Single", controls.run_buttons.arm_single, "S"),
            ("Autoset", controls.run_buttons.autoset.click, "A"),
            ("Clear", controls.run_buttons.clear.click, "C"),
            ("Fast-forward", controls.horizontal.fast_forward.click, "F"),
        ),
        (
            ("Kick cell 1", partial(_press, parts, "kick_1", "kick"), "K"),
            ("Kick cell 2", partial(_press, parts, "kick_2"), "Shift+K"),
            ("Reload initial conditions", partial(_press, parts, "reload", "rest"), "R"),
        ),
        (
            ("XY", partial(controls.display.toggle, "xy"), "X"),
            ("FFT", partial(controls.display.toggle, "fft"), "Shift+X"),
            ("Time cursors", controls.display.time_cursors.click, "T"),
            ("Voltage cursors", controls.display.volt_cursors.click, "V"),
        ),
        (
            ("Show the simulator", partial(shell.header.choose_source, "sim"), "F6"),
            ("Show the real circuit", partial(shell.header.choose_source, "real"), "F7"),
            ("Show the file", partial(shell.header.choose_source, "file"), "F8"),
        ),
    )

    def space() -> None:
        """Apart from the menu's entry, as Space belongs to a button that Tab has reached."""
        if not press_focused():
            controls.run_buttons.toggle_running()

    shell.add_action(None, "Run or stop", space, "Space", group="Scope")
    for group in groups:
        for text, slot, keys in group:
            shell.add_action("Scope", text, slot, keys)
        shell.menu("Scope").addSeparator()


def _add_view_menu(parts: WindowParts) -> None:
    shell, desk = parts.shell, parts.shell.desk

    def toggle_presenting() -> None:
        parts.present(not desk.theme.presenting)

    def swap_theme() -> None:
        desk.set_theme(replace(desk.theme, name="light" if desk.theme.name == "dark" else "dark"))

    def leave() -> None:
        """The keyboard goes back to the screen first, so that the number keys are quick slots again."""
        if parts.scope_screen.display.hasFocus():
            if desk.arrangement.spotlight:
                shell.docks.spotlight("")
            else:
                parts.present(False)
        parts.scope_screen.display.setFocus()

    shell.add_action("View", "Presenter view", toggle_presenting, "P; F5; F11")
    tip = "Fill the stage with the panel under the mouse, or go back"
    shell.add_action("View", "Spotlight, or back", shell.docks.toggle_spotlight, "Z", tip)
    shell.add_action("View", "Spotlight the next panel", shell.docks.spotlight_next, "Shift+Z")
    shell.add_action("View", "Dark or light theme", swap_theme, "Ctrl+T")
    shell.menu("View").addAction(parts.scope_screen.display.numbers)
    shell.add_action("View", "Reset layout", shell.docks.reset_layout, "Ctrl+0")
    shell.add_action(None, "Leave knob, spotlight or presenter view", leave, "Esc", group="View")
    present = button(
        "Present", "Full screen, with large type and only the knobs in use (P)", toggle_presenting, checkable=True
    )
    desk.theme_changed.connect(lambda: present.setChecked(desk.theme.presenting))
    shell.header.add(present)


def _press(parts: WindowParts, *names: str) -> None:
    """Do the first of these actions that the system has."""
    buttons = parts.controls.circuit.action_buttons
    if name := next((name for name in names if name in buttons), None):
        parts.shell.desk.act(name)


def _focus_knob(parts: WindowParts, place: int) -> None:
    for name, knob in list(parts.controls.circuit.knobs.items())[place : place + 1]:
        parts.controls.use(name)
        knob.setFocus()


def _edit_thresholds(parts: WindowParts) -> None:
    if parts.shell.desk.system.discrete:
        parts.shell.desk.say("A map's threshold is its own a = 1.")
    else:
        ThresholdsDialog(parts.shell.desk, parts.shell.window).show()


def _list_panels(parts: WindowParts) -> None:
    menu, docks = parts.shell.menu("Panels"), parts.shell.docks
    menu.clear()
    for name in parts.shell.desk.system.panels:
        action = menu.addAction(PANELS[name].title)
        assert action is not None
        action.setCheckable(True)
        action.setChecked(name in docks.panels)
        action.triggered.connect(lambda on, name=name: docks.show_panel(name) if on else docks.hide_panel(name))
    menu.addSeparator()
    lit = parts.shell.desk.arrangement.spotlight
    for name, title in {SCREEN: "Screen", **{name: panel.title for name, panel in docks.panels.items()}}.items():
        toggle = partial(docks.toggle_spotlight, name)
        add_entry(menu, f"Spotlight: {title}", "Fill the stage with it", toggle, checked=name == lit)


def _about(parts: WindowParts) -> None:
    text = (
        f"MFHN Scope {VERSION}\n\nA lab bench for electronic neurons, after Kazantsev et al. (2005), Jacquir et al. "
        "(2006) and Panchuk et al.\n\nIts drivers were checked against documents and emulators, not real hardware."
    )
    box = QMessageBox(QMessageBox.Icon.NoIcon, "About MFHN Scope", text, parent=parts.shell.window)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.show()
