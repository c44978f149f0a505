"""MFHN Scope from Python: simulate, analyse, sweep and fit electronic neurons.

Numbers are in SI units. Wherever a value is asked for, text with a prefix and unit does too, as in "47k" or "3ms".
What is not known is NaN. Bad input raises InputError, whose message names the cause.

>>> import mfhn_scope as ms
>>> run = ms.simulate("circuit", knobs={"R_c": "30k"}, skip="3ms", duration="3ms")
>>> ms.analyze(run).locking
'1:1'
"""

import importlib.util
import math
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

_HERE = Path(__file__).resolve().parent


def _refuse_shadows() -> None:
    """Our packages have common names, and Python looks beside the user's script first."""
    for package in ("engine", "gui", "hardware", "presets", "resources"):
        spec = importlib.util.find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve().parent != _HERE / package:
            shadow = Path(spec.origin).parent if spec.submodule_search_locations else spec.origin
            raise ImportError(f"{shadow} hides MFHN Scope's own package {package!r}: rename it, or move it elsewhere")


_refuse_shadows()

# ruff: noqa: E402
import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine import VERSION
from engine.errors import InputError, unknown_name
from engine.file_kinds import refuse_input
from engine.traces import opening
from engine.traces.trace import StoredTrace
from engine.units import format_quantity, parse_quantity
from presets import preset as _preset
from presets import preset_file, store

__version__ = VERSION
__all__ = [
    "Analysis",
    "Fit",
    "InputError",
    "LoadedPreset",
    "LyapunovExponent",
    "Reproduction",
    "Sweep",
    "Trace",
    "__version__",
    "analyze",
    "export",
    "fit",
    "load_preset",
    "lyapunov",
    "open_trace",
    "reproduce",
    "show",
    "simulate",
    "sweep",
]

_Path = str | os.PathLike[str]
_Knobs = Mapping[str, float | str] | None
_Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class LoadedPreset:
    """A whole state of the bench. `preset["R_c"]` reads a knob or a derived number such as "d".

    Attributes:
        name, title: The file's name without its suffix, and what the window calls it.
        system: The name of its system, such as "circuit".
        knobs: Every parameter's value.
    """

    name: str
    title: str
    system: str
    knobs: Mapping[str, Any] = field(repr=False)
    _whole: _preset.Preset = field(repr=False)

    def __getitem__(self, name: str) -> Any:
        return self._whole.setup.system.read(self.knobs, name)


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """Samples of one or more channels. `trace["U1"]` is a channel's array, and `trace.time` that of the times.

    A recording's file stays open until `close`, or the end of a `with` block.
    """

    _stored: StoredTrace
    _files: tuple[Path, ...] = ()

    @classmethod
    def from_arrays(cls, time: ArrayLike, /, **channels: ArrayLike) -> Self:
        """Make a trace of your own arrays.

        Args:
            time: Seconds, rising. Uneven steps are interpolated, and a jump is a gap; `notes` says so.
            **channels: Volts, the master first, each as long as `time`.

        >>> Trace.from_arrays([0, 1e-6, 2e-6], U1=[0.1, 0.2, 0.4])
        Trace(U1: 3 imported samples over 3 µs)
        """
        from engine.traces.in_memory import trace_of_arrays

        return cls(trace_of_arrays(time, channels))

    @property
    def units(self) -> dict[str, str]:
        """Each channel's unit, by its name and in order."""
        return {channel.name: channel.unit for channel in self._stored.info.channels}

    @property
    def origin(self) -> str:
        """One of "simulated", "emulated", "measured", or "imported" for data of unknown making."""
        return self._stored.info.origin

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, left out or resampled on the way in."""
        return tuple(self._stored.notes)

    @cached_property
    def time(self) -> _Array:
        """Each sample's time: seconds for a circuit, and otherwise the model's own units or steps."""
        runs, count = self._stored.runs, self._stored.count
        first, start, interval = (np.repeat(x, runs.lengths(count)) for x in (runs.first, runs.start, runs.interval))
        return np.asarray(start + (np.arange(count) - first) * interval, np.float64)

    def __getitem__(self, name: str) -> _Array:
        if name not in self.units:
            raise unknown_name("channel", str(name), self.units)
        return np.array(self._stored.samples(0, len(self))[list(self.units).index(name)], np.float64)

    def __len__(self) -> int:
        return self._stored.count

    def __repr__(self) -> str:
        span = format_quantity(self._stored.duration, self._stored.time_unit, trim=True)
        return f"Trace({', '.join(self.units)}: {len(self)} {self.origin} samples over {span})"

    def close(self) -> None:
        """Let go of the file, if there is one."""
        self._stored.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@dataclass(frozen=True, eq=False)
class _Printable:
    _result: Any = field(repr=False)

    def as_json(self) -> dict[str, Any]:
        """All that the command's `--json` prints, as a dictionary."""
        return dict(self._result.as_json())

    def __str__(self) -> str:
        return str(self._result.as_text())


@dataclass(frozen=True, eq=False)
class Analysis(_Printable):
    """What `analyze` found since the last move of a knob. Printing it gives the command's report.

    Attributes:
        period: The master's, in seconds for a circuit.
        ratio: Slave spikes per master spike.
        locking: "p:q" for p master spikes to q slave spikes, or None.
        phase: φ of each slave spike, in master periods.
        z: The master spikes that went unanswered before each slave spike; for a map, its symbols.
        transitions: `transitions[a, b]` is the probability that digit b follows digit a. 31 stands for all higher too.
        spikes: How many each cell fired, by channel.
    """

    period: float
    ratio: float
    locking: str | None
    spikes: Mapping[str, int]
    phase: _Array = field(repr=False)
    z: NDArray[np.int64] = field(repr=False)
    transitions: _Array = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """What `sweep` found. Each array has an axis for each varied knob, after one for up and down if carried both ways.

    Attributes:
        knobs: The values of each varied knob.
        numbers: An array for each column of the sweep's CSV file. `sweep["period_1"]` is short for one of them.
        series: Over one knob, the dots at each point, such as "phi", along a last axis that is padded with NaN.
    """

    knobs: Mapping[str, _Array]
    numbers: Mapping[str, _Array]
    series: Mapping[str, _Array]
    _save: Callable[[Path], None]
    _summary: str

    @property
    def ratio(self) -> _Array:
        """Slave spikes per master spike."""
        return self["ratio"]

    def __getitem__(self, name: str) -> _Array:
        arrays = {**self.series, **self.numbers, **self.knobs}
        if name not in arrays:
            raise unknown_name("quantity", str(name), arrays)
        return arrays[name]

    def __str__(self) -> str:
        return self._summary

    def __repr__(self) -> str:
        return f"Sweep({self._summary}: {', '.join(self.numbers)})"


@dataclass(frozen=True)
class LyapunovExponent:
    """How fast nearby orbits part.

    Attributes:
        value: Above zero is chaos. NaN if the orbit escapes.
        uncertainty: At about 95 % confidence.
        unit: "per R0·C" for a circuit, "per step" for a map, and otherwise "per unit time".
        conditional: It is the slave's alone, given the master's signal, as with one-way coupling.
    """

    value: float
    uncertainty: float
    unit: str
    conditional: bool


@dataclass(frozen=True, eq=False)
class Fit(_Printable):
    """What `fit` found. Printing it gives the command's report.

    Attributes:
        parameters: The knobs that the data determine, by name.
        uncertainties: One standard deviation of each.
        model: "papers" or "built".
        fits: What is left over is noise. If not, the parameters describe only the nearest twin.
    """

    parameters: Mapping[str, float]
    uncertainties: Mapping[str, float]
    model: str
    fits: bool


@dataclass(frozen=True, eq=False)
class Reproduction(_Printable):
    """The papers' results, recomputed. Printing it gives the whole table, and `as_json()["rows"]` its rows.

    Attributes:
        holds: Every result matches its reference.
        summary: How many do, in a sentence.
    """

    holds: bool
    summary: str


def load_preset(preset: _Path | LoadedPreset = "circuit", *, knobs: _Knobs = None) -> LoadedPreset:
    """Find a preset, and move some of its knobs.

    Args:
        preset: A built-in name, one of your own, a path, or a preset that is loaded already.
        knobs: New values by name, as for `--set`.

    Returns:
        What the other functions take in place of a name.

    >>> load_preset("circuit", knobs={"d": 0.02})["R_c"]
    50500.0
    """
    whole = preset._whole if isinstance(preset, LoadedPreset) else store.find_preset(_path(preset, "a preset"))
    if not isinstance(knobs, Mapping | None):
        raise InputError(f'knobs are a dictionary such as {{"R_c": "47k"}}, not {knobs!r}')
    whole = whole.with_changes({str(name): _plain(value) for name, value in (knobs or {}).items()})
    return LoadedPreset(whole.name, whole.title, whole.setup.system.name, dict(whole.setup.values), whole)


def simulate(
    preset: _Path | LoadedPreset = "circuit", *, duration: float | str, skip: float | str = 0, knobs: _Knobs = None
) -> Trace:
    """Run a preset from its initial conditions.

    Args:
        preset, knobs: As for `load_preset`.
        duration: How much to keep: seconds for a circuit, and otherwise the model's own units or steps.
        skip: How long to run first, so that the transient has passed.

    Returns:
        Every channel of the system. The most is 100 million samples.

    >>> run = simulate("circuit", duration="1ms")
    >>> run
    Trace(U1, U2, J1, J2: 5000 simulated samples over 1 ms)
    >>> print(f"{run['U1'][1000:].max():.2f} V")
    1.37 V
    """
    from engine.traces.in_memory import simulated_trace

    whole = load_preset(preset, knobs=knobs)._whole
    return Trace(simulated_trace(whole.setup, preset_file.dumps(whole), _plain(duration), _plain(skip)))


def open_trace(
    path: _Path | Sequence[_Path],
    *,
    channels: Sequence[str] = (),
    sample_rate: float | str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Trace:
    """Open a recording, or a file from an instrument or another program.

    Args:
        path: The file, or several if each holds one channel.
        channels: The names of the master and the slave, where the file has more.
        sample_rate: Hertz, for a file without a time base.
        progress: Is told the fraction that has been read.

    Returns:
        The samples. Its `notes` say what had to be assumed.

    >>> export(simulate("circuit", duration="1ms"), "run.csv")
    >>> open_trace("run.csv", channels=["U2"]).units
    {'U2': 'V'}
    """
    paths = [Path(_path(each, "a trace")) for each in (path if isinstance(path, list | tuple) else [path])]
    names = channels.split(",") if isinstance(channels, str) else list(map(str, channels))
    rate = None if sample_rate is None else parse_quantity(str(sample_rate), "Hz")
    stored = opening.open_trace(paths, channels=names, sample_rate=rate, progress=progress)
    return Trace(stored, tuple(path.absolute() for path in paths))


def analyze(trace: Trace | _Path) -> Analysis:
    """Find the spikes, period, locking, phases, digits and transitions.

    Args:
        trace: A trace, or the path of a file. Its first channel is the master, and its second the slave.

    Returns:
        The same numbers as the window and the `analyze` command give.

    >>> report = analyze(simulate("lock-2-1", skip="10ms", duration="5ms"))
    >>> report.locking, report.z[-4:].tolist(), round(float(report.phase[-1]), 3)
    ('2:1', [1, 1, 1, 1], 1.28)
    """
    from engine.analysis import report, symbols
    from engine.traces.replay import system_of

    with _opened(trace) as stored:
        system = system_of(stored) if stored.system else None
        facts: dict[str, Any] = {"discrete": stored.discrete, "time_unit": stored.time_unit, "system": system}
        found = report.analyze(stored.items(), stored.info.channels, **facts)
    told, counted = found.as_json(), found.statistics
    spikes = {channel["name"]: channel["spikes"] for channel in told["channels"] if channel["analysed"]}
    period, ratio = (math.nan if told[key] is None else told[key] for key in ("period", "ratio"))
    transitions = symbols.shares(counted.pairs)[0]
    return Analysis(found, period, ratio, told["locking"], spikes, counted.phase, counted.symbols, transitions)


def sweep(
    preset: _Path | LoadedPreset = "circuit",
    *,
    vary: Mapping[str, Sequence[float | str] | str],
    knobs: _Knobs = None,
    periods: int | None = None,
    carry: str | None = None,
    quantity: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Vary one or two knobs, and measure what the system does at each point.

    Args:
        preset, knobs: As for `load_preset`.
        vary: For each knob (lowest, highest, count), with "log" as a fourth entry for equal ratios.
        periods: How many spikes of the first cell each point is measured over; steps for a map.
        carry: "up", "down" or "both" carries the state from point to point, which shows hysteresis.
        quantity: What a picture shows, as for `--show`. Costly ones such as "lyapunov" are measured only if named here.
        progress: Is told the points done and the points in all.

    Returns:
        An array for each measured number.

    >>> sweep("circuit", vary={"R_c": ("30k", "60k", 2)}, periods=50).ratio.tolist()
    [1.0, 0.0]
    """
    from engine.sweep.axis import parse_axis
    from engine.sweep.files import writer_for
    from engine.sweep.plan import SweepPlan
    from engine.sweep.run import SweepRun
    from engine.sweep.views import view_named

    setup = load_preset(preset, knobs=knobs)._whole.setup
    if not isinstance(vary, Mapping) or not all(isinstance(span, str | tuple | list) for span in vary.values()):
        raise InputError(f'vary is a dictionary such as {{"R_c": ("30k", "60k", 200)}}, not {vary!r}')
    if not isinstance(periods := _plain(periods), int | None):
        raise InputError(f"periods must be a whole number, not {periods!r}")
    spans = {name: span if isinstance(span, str) else ":".join(map(str, span)) for name, span in vary.items()}
    axes = [parse_axis(setup.system, f"{name}={span}") for name, span in spans.items()]
    view = view_named(setup.system, quantity, len(axes))
    plan = SweepPlan.of(setup, axes, periods, view.extra, carry)
    diagram = SweepRun(plan).wait(progress)

    def save(path: Path) -> None:
        if write := writer_for(path):
            write(diagram, path)
        else:
            from gui.panels.sweep.picture_file import write_png

            write_png(setup, diagram, view, path)

    shape = (2, *plan.shape) if carry == "both" else plan.shape
    return Sweep(
        {axis.name: axis.values for axis in axes},
        {name: column.reshape(shape) for name, column in diagram.numbers.items()},
        {name: dots.reshape(*shape, -1).astype(np.float64) for name, dots in diagram.series.items()},
        save,
        plan.summary,
    )


def lyapunov(preset: _Path | LoadedPreset = "circuit", *, knobs: _Knobs = None) -> LyapunovExponent:
    """Find the largest Lyapunov exponent of the attractor that a preset's initial conditions lead to.

    Args:
        preset, knobs: As for `load_preset`.

    Returns:
        The exponent, in the unit that the window uses: per R0·C for a circuit.

    >>> found = lyapunov("circuit", knobs={"R_c": 30e3})
    >>> round(found.value, 3), found.unit
    (-0.049, 'per R0·C')
    """
    from engine.theory.lyapunov import largest_exponent

    setup = load_preset(preset, knobs=knobs)._whole.setup
    found = largest_exponent(setup.system, setup.values)
    return LyapunovExponent(found.value, found.error, found.unit, found.conditional)


def fit(
    trace: Trace | _Path, *, preset: _Path | LoadedPreset | None = None, knobs: _Knobs = None, also: Sequence[str] = ()
) -> Fit:
    """Estimate R_c, and E1 and C of both cells, from the master's and the slave's voltages.

    Args:
        trace: A trace, or the path of a file.
        preset: Gives the other components, and where to start. By default a recording's own values do.
        knobs: Components that differ from those.
        also: More unknowns, as for `--also`, such as "gain" and "offset".

    Returns:
        The estimates in ohms, volts and farads, with their uncertainties.

    >>> found = fit(simulate("circuit", knobs={"R_c": "30k"}, duration="1ms"), knobs={"R_c": "40k"})
    >>> found.fits, round(found.parameters["R_c"], -3)
    (True, 30000.0)
    """
    from engine.fit.from_trace import fit_trace

    setup = None if preset is None else load_preset(preset)._whole.setup
    changes = {str(name): _plain(value) for name, value in (knobs or {}).items()}
    with _opened(trace) as stored:
        found = fit_trace(stored, setup, changes, also.split(",") if isinstance(also, str) else also)
    told = found.as_json()
    return Fit(found, told["parameters"], told["uncertainties"], told.get("model", "papers"), told["fits"])


def export(what: _Path | LoadedPreset | Trace | Sweep, path: _Path, *, overwrite: bool = False) -> None:
    """Write a file, whose suffix chooses the format. A failure leaves no half file.

    Args:
        what: A preset or its name, for .toml, .ode or .cir; a trace, for .h5 or .csv; a sweep, for .csv, .h5 or .png.
        path: Where to write.
        overwrite: Replace a file that is there, if it is of the same kind and `what` was not read from it.

    >>> export(load_preset("circuit", knobs={"R_c": "39k"}), "locked.toml")
    >>> load_preset("locked.toml")["R_c"]
    39000.0
    """
    target = Path(_path(path, "a file"))
    if target.is_file() and not overwrite:
        raise InputError(f"{target} exists: choose another name, or pass overwrite=True")
    if isinstance(what, Sweep):
        what._save(target)
    elif isinstance(what, Trace):
        from engine.traces.recorder import save
        from engine.traces.replay import setup_for

        refuse_input(target, what._files)
        stored = what._stored
        setup = setup_for(stored, preset_file.loads(stored.preset_text, "").setup if stored.preset_text else None)
        save(target, stored.info, setup, stored.preset_text, stored.items())
    else:
        from presets.export import export_preset

        whole = load_preset(what)._whole
        refuse_input(target, filter(None, [whole.path]))
        export_preset(whole, target)


def reproduce(*, progress: Callable[[int, int, str], None] | None = None) -> Reproduction:
    """Recompute the four papers' results, which takes some seconds.

    Args:
        progress: Is told the sections done, the sections in all, and the title of the next.

    Returns:
        Each result beside its printed value and its reference.

    >>> reproduce().holds
    True
    """
    from engine.reproduce import table

    found = table.reproduce(progress)
    return Reproduction(found, found.holds, found.summary)


def show(
    what: _Path | LoadedPreset | Trace = "circuit",
    *,
    knobs: _Knobs = None,
    block: bool = True,
    options: Sequence[str] = (),
) -> None:
    """Open the window. It runs in a process of its own, so a notebook is not disturbed by it.

    Args:
        what: A preset or a trace, or the name or path of a preset, trace or lesson.
        knobs: New values for a preset, as for `--set`.
        block: Wait until the window is closed.
        options: More words for the command line, such as "--present".

    >>> show("lock-6-5", options=["--quit-after", "1"])
    """
    from gui.app.display_check import require_display

    require_display()
    scratch = tempfile.TemporaryDirectory(prefix="mfhn-scope-")
    if isinstance(what, LoadedPreset | Trace):
        path = Path(scratch.name, "trace.h5" if isinstance(what, Trace) else f"{what.name}.toml")
        export(what, path)
        what = path
    words = [_path(what, "a preset or trace"), *(f"--set={k}={v}" for k, v in (knobs or {}).items()), *options]
    window = subprocess.Popen([sys.executable, _HERE / "main.py", *words], stderr=subprocess.PIPE if block else None)

    def wait() -> None:
        with scratch:
            complaint = (window.communicate()[1] or b"").decode(errors="replace").strip()
        if block and window.returncode:
            raise InputError(complaint.rpartition("\n")[2].removeprefix("mfhn-scope: ") or "the window failed")

    if block:
        wait()
    else:
        threading.Thread(target=wait, daemon=True).start()


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _path(given: object, kind: str) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{kind} is given by its name or path, not by a {type(given).__name__}")
    return os.fsdecode(given)


@contextmanager
def _opened(trace: Trace | _Path) -> Iterator[StoredTrace]:
    if isinstance(trace, Trace):
        yield trace._stored
    else:
        with open_trace(trace) as opened:
            yield opened._stored
