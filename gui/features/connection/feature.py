"""Adds the connection dialog and the outputs bar to the window."""

import functools
from typing import TYPE_CHECKING

from gui.features.connection.connector import Connector
from gui.features.connection.outputs_bar import OutputsBar
from gui.shell.shell import Shell

if TYPE_CHECKING:
    from gui.features.connection.dialog import ConnectionDialog


def install(shell: Shell) -> None:
    connector = Connector(shell.desk, shell.window)
    bar = OutputsBar(shell.desk, connector)
    shell.add_bar(bar, "top")

    @functools.cache
    def dialog() -> "ConnectionDialog":
        from gui.features.connection.dialog import ConnectionDialog

        return ConnectionDialog(connector, shell.window)

    def show_dialog() -> None:
        dialog().open()

    shell.header.source_handlers["real"] = show_dialog
    shell.add_action(
        "Scope", "Connect a circuit…", show_dialog, "Ctrl+K", "Choose a scope, a board, a sound card or an emulator"
    )
    disarm = shell.add_action("Scope", "Disarm outputs", bar.disarm, "Ctrl+Shift+K", "Switch off what we drive")
    disconnect = shell.add_action("Scope", "Disconnect", connector.disconnect_circuit, tip="Let go of the real circuit")

    def enable_actions() -> None:
        for action in (disarm, disconnect):
            action.setEnabled(connector.source is not None)

    enable_actions()
    shell.desk.ticked.connect(enable_actions)
    shell.closing.connect(connector.finish)
    if address := shell.launch.source:
        shell.started.connect(lambda: connector.connect_by_address(address, shell.launch.sample_rate))
