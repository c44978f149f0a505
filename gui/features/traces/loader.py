"""From a file's name to its replay on screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PyQt6.QtCore import QObject

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.traces.importing.listing import SampleRateNeededError
from engine.traces.opening import FILE_KINDS, Questions, open_trace, questions_about
from engine.traces.replay import ReplaySource, setup_for
from engine.traces.trace import StoredTrace
from gui.features.traces.import_dialog import ImportDialog
from gui.shell.progress_bar import ProgressBar
from gui.shell.shell import Launch, Shell
from gui.state.background import Background, Task
from gui.state.file_dialogs import ask_to_open
from presets.opening import checked_panels
from presets.preset import Preset
from presets.preset_file import loads

_FOR_ONE_CHANNEL = "intervals"  # the panel that needs no slave


def _name(request: Launch) -> str:
    return " + ".join(path.name for path in request.files)


@dataclass(frozen=True)
class _Loaded:
    source: ReplaySource
    setup: Setup
    panels: tuple[str, ...] | None


def _load(request: Launch, task: Task) -> _Loaded | Questions:
    questions = questions_about(request.files)
    if (questions.too_many and not request.channels) or (questions.lacks_time and not request.sample_rate):
        return replace(questions, suggested=request.channels or questions.suggested)
    try:
        trace = open_trace(
            request.files,
            channels=request.channels,
            sample_rate=request.sample_rate,
            progress=task.report,
            cancelled=task.cancelled,
        )
    except SampleRateNeededError as error:
        return replace(questions, lacks_time=error.cause)
    try:
        preset = None if request.channels else _recorded_preset(trace, _name(request))
        setup = setup_for(trace, preset.setup if preset else None)
        if request.speed is not None:
            setup = replace(setup, speed=setup.system.speed.parse(request.speed))
        panels = preset.panels if preset else None
        if request.panels is not None:
            panels = checked_panels(request.panels, setup.system.panels)
    except InputError:
        trace.close()
        raise
    return _Loaded(ReplaySource(trace), setup, panels)


def _patterns(suffixes: Sequence[str]) -> str:
    """Scopes write names in capitals, and some systems' dialogs mind the case."""
    return " ".join(f"*{suffix}" for suffix in (*suffixes, *map(str.upper, suffixes)))


def _prepare(_: Task) -> None:
    from engine.traces.importing.text_listing import prepare_parser

    prepare_parser()


def _recorded_preset(trace: StoredTrace, name: str) -> Preset | None:
    try:
        return loads(trace.preset_text, name) if trace.preset_text else None
    except InputError as error:
        trace.notes.append(f"its scope settings were not applied ({error})")
        return None


class Loader(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._shell, self._desk = shell, shell.desk
        self._launch = shell.launch  # its options are for the files that it names, the first time
        self._shown: Launch | None = None
        self._preparing = Background(self)
        self.progress_bar = ProgressBar(shell.desk)

    def browse(self) -> None:
        self._preparing.run(_prepare, lambda _: None)  # while the user looks for the file
        kinds = {"All traces": sum(FILE_KINDS.values(), ()), **FILE_KINDS}
        filters = [f"{kind} ({_patterns(suffixes)})" for kind, suffixes in kinds.items()]
        title = "Open a trace, or one file for each channel"
        ask_to_open(self._desk, title, [*filters, "All files (*)"], self._shell.open_files)

    def open(self, paths: Sequence[Path]) -> None:
        request = Launch()
        if set(paths) <= set(self._launch.files):
            request, self._launch = self._launch, Launch()
        self._start(replace(request, files=tuple(paths)))

    def choose_channels(self) -> None:
        """Ask again about the file on screen."""
        if request := self._shown:
            shown = tuple(channel.name for channel in self._desk.snapshot.info.channels[:2])
            self.progress_bar.run(
                f"Opening {_name(request)}",
                lambda _: questions_about(request.files),
                lambda questions: self._take(request, replace(questions, suggested=shown)),
            )

    def _start(self, request: Launch) -> None:
        title = f"Opening {_name(request)}"
        self.progress_bar.run(title, lambda task: _load(request, task), lambda result: self._take(request, result))

    def _take(self, request: Launch, result: _Loaded | Questions) -> None:
        if isinstance(result, _Loaded):
            self._show(request, result)
            return
        dialog = ImportDialog(self._shell.window, _name(request), result, request.sample_rate)
        dialog.answered.connect(lambda names, rate: self._start(replace(request, channels=names, sample_rate=rate)))
        dialog.open()

    def _show(self, request: Launch, loaded: _Loaded) -> None:
        desk, source = self._desk, loaded.source
        desk.bench.attach(source, loaded.setup)
        window = loaded.setup.scope.window  # a full screen is read at once
        desk.bench.jump(lambda: source.seek(0.0 if source.info.bursts else window, lead=window))
        if loaded.panels is not None:
            desk.panels = loaded.panels
        elif len(source.info.channels) == 1 and _FOR_ONE_CHANNEL not in desk.panels:
            desk.panels = (_FOR_ONE_CHANNEL, *desk.panels)
        desk.sync()
        alone = len(source.info.channels) == 1 and not request.channels
        desk.say(f"Opened {_name(request)}." + (" If the slave has a file of its own, open both together." * alone))
        self._shown = request
        desk.trace_files = [path.absolute() for path in request.files]
        desk.folder = str(desk.trace_files[0].parent)
        for path in request.files:
            self._shell.file_opened.emit(path)
