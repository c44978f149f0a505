"""Puts recording and replay into the window."""

from gui.features.traces.loader import Loader
from gui.features.traces.recording import Recording
from gui.features.traces.replay_bar import ReplayBar
from gui.shell.shell import Shell


def install(shell: Shell) -> None:
    loader, recording = Loader(shell), Recording(shell)
    shell.add_bar(loader.progress_bar)
    shell.add_bar(ReplayBar(shell.desk, loader.choose_channels))
    shell.header.add(recording.button)
    shell.add_opener(None, loader.open)
    shell.header.source_handlers["file"] = loader.browse
    shell.menu("File").addSeparator()
    for text, slot, shortcut, tip in (
        ("Open trace…", loader.browse, "Ctrl+O", "Replay a recording, a scope's CSV files or a WAV file"),
        ("Start or stop recording", recording.toggle, "Ctrl+R", "Record into the recordings folder, with no questions"),
        ("Record to…", recording.choose_file, "", "Record into a file of your choice"),
        ("Save the buffer", recording.save_buffer, "Ctrl+B", "Keep what just went by, in the recordings folder"),
        ("Show the recordings folder", recording.show_folder, "", "Open the folder in the file manager"),
    ):
        shell.add_action("File", text, slot, shortcut, tip)
